"""Many thermal expectations to a worst error of 0.05, beside QuSpin's Lánczos and Qiskit.

The Hamiltonian is two uncoupled Ising chains. Neither side uses that, but it makes the truth a
product of two small dense results. The peer is given the fewest vectors that reach the error,
found off the clock. Its time is that of one whole vector, times their number, shared perfectly
among the cores.
"""

import time
from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.families import PauliFamily
from sdplab.instances import ising_chain, local_strings
from sdplab.kernels.threads import THREADS
from sdplab.lab import truth
from sdplab.lab.benchmarks.comparisons import comparison
from sdplab.lab.benchmarks.exponential import quspin_filter, quspin_operator
from sdplab.lab.results import Rows
from sdplab.paper.sampling import haar
from sdplab.run.gibbs import gibbs_expectations

ERROR = 0.05
PEER_STEPS = 12  # of Lánczos. They are few, and cost the peer next to nothing.
TARGET = 100  # the ratio aimed for


def _two_copies(chain: PauliFamily, sites: int) -> PauliFamily:
    """Return the terms of two uncoupled copies of a chain with this many sites."""
    identity = "I" * sites
    left = [label + identity for label in chain.labels]
    right = [identity + label for label in chain.labels]
    return PauliFamily(left + right, np.tile(chain.coefficients, 2))


def _exact_values(chain: PauliFamily, sites: int, strings: PauliFamily) -> Array:
    """Return each string's thermal expectation in two copies of the chain, from its two halves."""
    halves = [(label[:sites], label[sites:]) for label in strings.labels]
    distinct = sorted({half for pair in halves for half in pair})
    rho = truth.thermal_state(sum(truth.pauli_matrices(chain)))
    values = truth.traces([truth.pauli_matrix(half) for half in distinct], rho)
    value_of = dict(zip(distinct, values, strict=True))
    return np.array([value_of[left] * value_of[right] for left, right in halves])


def _vectors_for_peer(
    H: Any, strings: PauliFamily, exact: Array, rng: np.random.Generator
) -> tuple[int, Array]:
    """Return how many random starts the peer needs to reach the error, and the last one drawn.

    The starts are added in batches. The peer is charged for only the first of the last batch.
    """
    sums = np.zeros(strings.m)
    squared_norms = 0.0
    drawn = 0
    error = np.inf
    while error > ERROR:
        needed = drawn + 1
        batch_size = max(4, drawn // 3)
        starts = haar(strings.n, batch_size, rng).T.copy()
        drawn += batch_size
        V = np.stack([quspin_filter(H, u, PEER_STEPS) for u in starts], axis=1)
        sums = sums + strings.quadratic_forms(V)
        squared_norms += np.vdot(V, V).real
        error = abs(sums / squared_norms - exact).max()
    return needed, starts[-1]


def _peer_seconds_per_vector(H: Any, strings: PauliFamily, start: Array) -> float:
    """Time QuSpin's filtering of one start, and Qiskit's expectation of every string in it."""
    from qiskit.quantum_info import Pauli, Statevector

    paulis = [Pauli(label) for label in strings.labels]
    started = time.perf_counter()
    vector = quspin_filter(H, start, PEER_STEPS)
    state = Statevector(vector)
    values = np.array([state.expectation_value(P) for P in paulis])
    seconds = time.perf_counter() - started
    if not np.allclose(values, strings.quadratic_forms(vector[:, None].copy())):
        raise RuntimeError("Qiskit's expectations are not those that chose its number of vectors")
    return seconds


def run(full: bool, seed: int) -> Rows:
    """Return one `comparison`, for all real strings of weight up to 4, at β = 1."""
    import qiskit.quantum_info  # noqa: F401  # a missing peer is reported before any work is done

    rng = np.random.default_rng(seed)
    sites = 8 if full else 5  # of each chain
    chain = ising_chain(sites)
    terms = _two_copies(chain, sites)
    strings = PauliFamily(local_strings(2 * sites, 4, real=True))
    exact = _exact_values(chain, sites, strings)

    gibbs_expectations(terms.combine(), strings, accuracy=1, rng=0)  # load the kernels
    found = gibbs_expectations(terms.combine(), strings, accuracy=ERROR, rng=rng)
    our_error = abs(found.values - exact).max()
    if our_error > ERROR:
        raise RuntimeError(f"the worst error was {our_error:.3f}")

    H = quspin_operator(terms)
    vectors, start = _vectors_for_peer(H, strings, exact, rng)
    peer_seconds = _peer_seconds_per_vector(H, strings, start) * vectors / THREADS

    work = f"{strings.m:,} expectations, {2 * sites} qubits"
    note = (
        f"our worst error {our_error:.3f}; "
        f"the peer's time is extrapolated from 1 vector to {vectors}"
    )
    return [comparison(work, "QuSpin and Qiskit", found.cost.seconds, peer_seconds, TARGET, note)]
