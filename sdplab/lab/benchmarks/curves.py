"""A thermal curve of 40 temperatures, beside one temperature alone and beside QuSpin.

On the open Ising chain at its critical field, for β from 0.05 to 2, each side finds the energy per
site, ten correlations and ln Z per site to within 0.01 of the free-fermion values. QuSpin has two
estimators: the finite-temperature Lánczos method, and the symmetric one for low temperatures. It is
told the fewest steps and the fewest vectors that suffice. Those are found off the clock, with our
kernels, and its time is that of one vector times their number, shared perfectly among the cores.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sdplab.arguments import Array
from sdplab.beyond.filters import Filtered
from sdplab.families import Family, Operator, PauliFamily, as_family
from sdplab.instances import ising_chain, pauli_label
from sdplab.kernels.threads import THREADS
from sdplab.lab import truth
from sdplab.lab.benchmarks.comparisons import CUT_OFF_NOTE, comparison
from sdplab.lab.benchmarks.exponential import quspin_operator
from sdplab.lab.benchmarks.timing import peer_time
from sdplab.lab.results import Rows
from sdplab.paper.lanczos import lanczos
from sdplab.run.gibbs import gibbs_expectations

ERROR = 0.01
BETAS = np.linspace(0.05, 2, 40)
TRIED_ALONE = [19, 24, 29, 34, 39]  # places in BETAS; the slowest of these counts as the hardest
CORRELATIONS = 10
AMPLE_STEPS = 40
CUT_OFF = 10  # a peer is given up on at this many times our time
ALONE_TARGET = 1 / 3  # the ratios aimed for
QUSPIN_TARGET = 1

# From a unit start and the steps, a row for each β: the weighted observables, and last the weight.
Estimator = Callable[[Array, int], Array]


class _Chain:
    """The Hamiltonian, the observables, and a table of their true values with ln Z per site."""

    def __init__(self, qubits: int) -> None:
        self.qubits = qubits
        self.terms = ising_chain(qubits)
        first = (qubits - CORRELATIONS - 1) // 2
        others = range(first + 1, first + 1 + CORRELATIONS)
        self.observables = [PauliFamily(self.terms.labels, self.terms.coefficients / qubits)]
        for other in others:
            self.observables.append(PauliFamily([pauli_label(qubits, {first: "Z", other: "Z"})]))
        self.family = as_family([_as_mapping(terms) for terms in self.observables])

        modes = truth.ising_modes(qubits)
        rows = []
        for beta in BETAS:
            energy = -modes @ np.tanh(beta * modes) / qubits
            correlations = [truth.ising_correlation(qubits, beta, first, j) for j in others]
            rows.append([energy, *correlations, np.log(2 * np.cosh(beta * modes)).mean()])
        self.exact = np.array(rows)

    def table(self, mean: Array) -> Array:
        """Turn a mean of an estimator's results into a table like `exact`."""
        weights = mean[:, -1:]
        return np.hstack([mean[:, :-1] / weights, np.log(2) + np.log(weights) / self.qubits])


def _as_mapping(terms: PauliFamily) -> dict[str, float]:
    return dict(zip(terms.labels, terms.coefficients.tolist(), strict=True))


def _our_seconds(chain: _Chain, places: Any, seed: int) -> float:
    """Run the estimator at some of the temperatures, and check its answer."""
    found = gibbs_expectations(
        chain.terms.combine(),
        chain.family,
        beta=BETAS[places],
        accuracy=ERROR,
        log_partition_accuracy=ERROR * chain.qubits,
        rng=seed,
    )
    table = np.column_stack([found.values, found.log_partition / chain.qubits])
    error = abs(table - chain.exact[places]).max()
    if error > ERROR:
        raise RuntimeError(f"our worst error was {error:.4f}")
    return found.cost.seconds


def _one_sided(H: Operator, operators: list[Operator], u: Array, steps: int) -> Array:
    """Return u·A·e^{−βH}·u for every A and for the identity."""
    space = lanczos(H, u[:, None], steps)
    energies, vectors = space.ritz
    left = np.array([*(A @ u for A in operators), u])
    coefficients = vectors[0] @ (np.exp(-np.outer(energies, BETAS)) * vectors[0, 0, :, None])
    return (left @ space.Q[:, :, 0].T @ coefficients).T


def _symmetric(H: Operator, family: Family, u: Array, steps: int) -> Array:
    """Return u·e^{−βH/2}·A·e^{−βH/2}·u for every A and for the identity."""
    run = Filtered(H, lanczos(H, u[:, None], steps))
    anchors, mixing = run.anchors(BETAS, ERROR / 100)
    forms = [np.append(family.quadratic_forms(psi.T), 1) for psi in run.vectors(anchors)]
    return np.exp(run.log_weights(BETAS)) * (mixing @ forms)


def _by_quspin(iteration: Any, H: Any, operators: dict[int, Any], u: Array, steps: int) -> Array:
    from quspin.tools.lanczos import lanczos_full

    energies, rotation, basis = lanczos_full(H, u, steps, full_ortho=False)
    values, weights = iteration(operators, energies, rotation, basis, beta=BETAS)
    return np.column_stack([*values.values(), weights])


def _unit_vector(n: int, rng: np.random.Generator) -> Array:
    u = rng.standard_normal(n)
    return u / np.linalg.norm(u)


def _fewest_steps(chain: _Chain, estimator: Estimator, u: Array) -> int:
    """Return the steps after which one vector's result is within a fifth of the error."""
    converged = chain.table(estimator(u, AMPLE_STEPS))
    for steps in range(6, AMPLE_STEPS):
        if abs(chain.table(estimator(u, steps)) - converged).max() <= ERROR / 5:
            return steps
    return AMPLE_STEPS


def _fewest_vectors(
    chain: _Chain, estimator: Estimator, steps: int, most: int, rng: np.random.Generator
) -> int:
    """Return the first number of vectors whose estimate is within the error, or else `most`."""
    total = np.zeros(chain.exact.shape)
    for count in range(1, most):
        total += estimator(_unit_vector(chain.terms.n, rng), steps)
        if abs(chain.table(total / count) - chain.exact).max() <= ERROR:
            return count
    return most


def _steps_and_seconds(
    chain: _Chain, iteration: Any, stand_in: Estimator, u: Array
) -> tuple[int, float]:
    """Return the steps that one of QuSpin's estimators needs, and its time for one vector."""
    operators = {j: quspin_operator(terms) for j, terms in enumerate(chain.observables)}
    quspin = partial(_by_quspin, iteration, quspin_operator(chain.terms), operators)
    steps = _fewest_steps(chain, stand_in, u)
    if abs(chain.table(quspin(u, steps)) - chain.table(stand_in(u, steps))).max() > ERROR / 20:
        raise RuntimeError("QuSpin's estimator is not the one that chose its number of vectors")
    return steps, peer_time(partial(quspin, u, steps), repeats=2)


def run(full: bool, seed: int) -> Rows:
    """Return a `comparison` with our hardest temperature alone, and one with each of QuSpin's."""
    from quspin.tools.lanczos import FTLM_static_iteration, LTLM_static_iteration

    chain = _Chain(18 if full else 11)
    H = chain.terms.combine()
    gibbs_expectations(H, chain.family, beta=BETAS, accuracy=0.3, rng=0)  # load the kernels
    seconds = _our_seconds(chain, slice(None), seed)
    alone = {BETAS[place]: _our_seconds(chain, [place], seed) for place in TRIED_ALONE}
    hardest = max(alone, key=alone.__getitem__)

    work = f"{len(BETAS)} temperatures, {chain.qubits} qubits"
    note = f"the slowest of {len(alone)} that were tried alone is β = {hardest:.2f}"
    rows = [comparison(work, "One temperature", seconds, alone[hardest], ALONE_TARGET, note)]

    operators = [terms.combine() for terms in chain.observables]
    peers = {
        "QuSpin's FTLM": (FTLM_static_iteration, partial(_one_sided, H, operators)),
        "QuSpin's LTLM": (LTLM_static_iteration, partial(_symmetric, H, chain.family)),
    }
    rng = np.random.default_rng(seed)
    u = _unit_vector(H.n, rng)
    timings = {name: _steps_and_seconds(chain, *peer, u) for name, peer in peers.items()}
    for name, (_, stand_in) in peers.items():
        steps, vector_seconds = timings[name]
        most = math.ceil(CUT_OFF * seconds * THREADS / vector_seconds)
        with threadpool_limits(1):
            vectors = _fewest_vectors(chain, stand_in, steps, most, rng)
        peer_seconds = vector_seconds * vectors / THREADS
        note = f"its time is extrapolated from 1 vector of {steps} steps to {vectors}"
        if vectors == most:
            note += "; it was short of the accuracy" + CUT_OFF_NOTE
        rows.append(comparison(work, name, seconds, peer_seconds, QUSPIN_TARGET, note))
    return rows
