"""Max-Cut's relaxation to 1% on random graphs of degree 3: how it scales, and through CVXPY.

Through CVXPY both sides are timed from the model to the filled variable. SCS gets the scale that is
quickest on a small graph and the loosest tolerance that is within 0.5% there, or a time limit.
"""

import time
from functools import partial
from typing import Any

import cvxpy
import numpy as np
from scipy import sparse

from sdplab.families import SparseFamily
from sdplab.lab.benchmarks import Row, sdplib
from sdplab.lab.benchmarks.comparisons import CUT_OFF_NOTE, comparison
from sdplab.lab.benchmarks.timing import best_time
from sdplab.lab.results import Rows
from sdplab.modelling import cvxpy_solver
from sdplab.problems.sdp import SDP
from sdplab.run.solve import solve

TARGET = 20  # the ratio to SCS that is aimed for
CUT_OFF = 1.5  # SCS is stopped once the ratio is this many times the target
TUNING_VERTICES = 200


def _laplacian(n: int, rng: np.random.Generator) -> Any:
    """Join the vertices by three random matchings."""
    ends = np.hstack([rng.permutation(n).reshape(2, -1) for _ in range(3)])
    graph = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(n, n))
    return sparse.csr_array(sparse.csgraph.laplacian(graph + graph.T))


def _relaxation(L: Any) -> SDP:
    n = L.shape[0]
    vertices = np.arange(n)
    diagonal = SparseFamily.from_entries(n, n, (vertices, vertices, vertices, np.ones(n)))
    return SDP(L / 4, diagonal, np.ones(n), equalities=True)


def _through_cvxpy(L: Any, solver: Any, **options: Any) -> tuple[float, Any]:
    """Return the seconds, and the solved problem."""
    started = time.perf_counter()
    X = cvxpy.Variable(L.shape, PSD=True)
    cut = cvxpy.sum(cvxpy.multiply(L / 4, X))
    problem = cvxpy.Problem(cvxpy.Maximize(cut), [cvxpy.diag(X) == 1])
    problem.solve(solver=solver, **options)
    return time.perf_counter() - started, problem


def _scs_settings(rng: np.random.Generator) -> dict[str, float]:
    L = _laplacian(TUNING_VERTICES, rng)
    optimum = solve(_relaxation(L), accuracy=1e-4 * TUNING_VERTICES, rng=rng).lower
    trials = []
    for scale in sdplib.SCS_SCALES:
        for eps in sdplib.SCS_TOLERANCES:
            seconds, problem = _through_cvxpy(L, "SCS", scale=scale, eps=eps)
            if sdplib.is_near(np.array([problem.value]), optimum):
                trials.append((seconds, scale, eps))
                break
    _, scale, eps = min(trials)
    return {"scale": scale, "eps": eps}


def _beside_scs(n: int, rng: np.random.Generator, seed: int) -> Row:
    settings = _scs_settings(rng)
    L = _laplacian(n, rng)
    seconds, ours = _through_cvxpy(L, cvxpy_solver(), rng=seed)
    bounds = ours.solver_stats.extra_stats
    time_limit = CUT_OFF * TARGET * seconds
    scs_seconds, theirs = _through_cvxpy(L, "SCS", time_limit_secs=time_limit, **settings)
    note = f"ours is {ours.status}, in [{bounds.lower:.1f}, {bounds.upper:.1f}]"
    note += f", of which `solve` took {bounds.solution.cost.seconds:.2f} s"
    note += f"; SCS is {theirs.status}, at {theirs.value:.1f}"
    if theirs.status != cvxpy.OPTIMAL:
        note += CUT_OFF_NOTE
    return comparison(f"{n:,} vertices, through CVXPY", "SCS", seconds, scs_seconds, TARGET, note)


def run(full: bool, seed: int) -> Rows:
    """Return a row for each of two sizes, and a `comparison` through CVXPY."""
    rng = np.random.default_rng(seed)
    rows = []
    for n in [7000, 70_000] if full else [700, 7000]:
        ours = partial(solve, _relaxation(_laplacian(n, rng)), rng=seed)
        found = ours()
        row = {"n": n, "status": found.status, "lower": found.lower, "upper": found.upper}
        rows.append(row | {"seconds": best_time(ours, repeats=3)})
    rows.append(_beside_scs(2000 if full else 400, rng, seed))
    return rows
