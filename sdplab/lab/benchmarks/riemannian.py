"""Max-Cut's relaxation beside pymanopt, which moves unit vectors of 16 entries and proves nothing.

We bracket the optimum. pymanopt only has to bring its objective within the same distance of the
published optimum. It gets the quicker of conjugate gradients and trust regions, its better number
of threads, and the fewest iterations that suffice from its start.
"""

import itertools
from functools import partial
from typing import Any

import numpy as np
import pymanopt
from scipy import sparse

from sdplab.arguments import Array
from sdplab.io.sdpa import read_sdpa
from sdplab.lab.benchmarks import sdplib
from sdplab.lab.benchmarks.comparisons import comparison
from sdplab.lab.benchmarks.max_cut import PUBLISHED
from sdplab.lab.benchmarks.timing import best_time, peer_time
from sdplab.lab.results import Rows
from sdplab.run.solve import solve

RANK = 16
TARGETS = {0.01: 1 / 3, 0.0001: 1 / 2}  # the ratio aimed for, at each relative accuracy
OPTIMIZERS = [pymanopt.optimizers.ConjugateGradient, pymanopt.optimizers.TrustRegions]


def _on_spheres(C: Any) -> Any:
    """Minimise −⟨C, YᵀY⟩ over the Y with unit columns."""
    manifold = pymanopt.manifolds.Oblique(RANK, C.shape[0])
    on_manifold = pymanopt.function.numpy(manifold)

    def cost(Y: Array) -> float:
        return -np.einsum("ik,ik", Y.T, C @ Y.T)

    def gradient(Y: Array) -> Array:
        return -2 * (C @ Y.T).T

    def hessian(Y: Array, direction: Array) -> Array:
        return gradient(direction)

    return pymanopt.Problem(
        manifold,
        on_manifold(cost),
        euclidean_gradient=on_manifold(gradient),
        euclidean_hessian=on_manifold(hessian),
    )


def _objective(optimizer: Any, problem: Any, start: Array, iterations: int) -> float:
    found = optimizer(max_iterations=iterations, verbosity=0).run(problem, initial_point=start)
    return -float(found.cost)


def _peer_seconds(optimizer: Any, problem: Any, start: Array, goal: float) -> float:
    """Find the fewest iterations that reach the goal, by doubling and bisection, and time them."""
    reached = partial(_objective, optimizer, problem, start)
    enough = next(2**k for k in itertools.count() if reached(2**k) >= goal)
    too_few = enough // 2
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if reached(middle) >= goal:
            enough = middle
        else:
            too_few = middle
    return peer_time(partial(reached, enough))


def run(full: bool, seed: int) -> Rows:
    """Return a `comparison` for each accuracy."""
    name = "maxG32" if full else "maxG11"
    optimum = PUBLISHED[name]
    sdp = read_sdpa(sdplib.path(name))
    problem = _on_spheres(sparse.csr_array(sdp.objective.matrix(0)))
    start = np.random.default_rng(seed).normal(size=(sdp.n, RANK)).T  # the order that C @ Y.T suits
    start /= np.linalg.norm(start, axis=0)

    rows = []
    for share, target in TARGETS.items():
        ours = partial(solve, sdp, accuracy=share * optimum, rng=seed)
        found = ours()
        goal = (1 - share) * optimum
        peer_seconds = min(_peer_seconds(kind, problem, start, goal) for kind in OPTIMIZERS)
        note = f"ours is {found.status}, in [{found.lower:.2f}, {found.upper:.2f}]"
        work = f"{name} to {100 * share:g}%"
        rows.append(comparison(work, "pymanopt", best_time(ours), peer_seconds, target, note))
    return rows
