"""A Gibbs state that sits on a few scattered wells, so that Algorithm 5 needs both of its draws.

A particle hops on a ring with a few deep wells. Each observable mixes hops over 1 to 6 sites, with
a sign of its own in each well. So one filtered vector, which shares itself unevenly among the
wells, gets the values wrong. And on a ring of many thousands of sites, a row that is drawn
uniformly nearly always misses the wells. On one of a thousand or two, uniform rows can still do.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import Family, OracleFamily, as_operator
from sdplab.kernels import rules
from sdplab.lab import truth
from sdplab.paper.constants import ESTIMATOR
from sdplab.paper.gibbs import Schedule, algorithm_5, schedule_for
from sdplab.paper.lanczos import filtered
from sdplab.paper.sampling import haar

BETA = 5.0
WELLS = 4
WIDTH = 8  # sites
DEPTH = 3.4  # so that the wells outweigh a ring of a million sites
STRETCHES = 8  # of the ring. Each has its own signs, and at most one well.
WINDOW = 96  # the sites around a well that it can be felt on, to within round-off
FAILURE = 0.01


class Wells(NamedTuple):
    """The Hamiltonian, the observables and their true values."""

    H: Any
    observables: OracleFamily
    exact: Array


def wells(n: int, m: int, rng: np.random.Generator) -> Wells:
    """Return an instance with m observables, for n a power of two from 1,024 on."""
    length = n // STRETCHES
    is_power_of_two = n & (n - 1) == 0
    if not is_power_of_two or length < WINDOW:
        raise ValueError(f"n must be a power of two from 1,024 on, not {n}")
    stretches = rng.choice(STRETCHES, WELLS, replace=False)
    windows = stretches * length + rng.integers(length - WINDOW, size=WELLS)  # their first sites
    salt = int(rng.integers(2**60))  # from which the rule hashes the observables
    mask = n - 1  # i & mask is i modulo n
    shift = length.bit_length() - 1  # i >> shift is the stretch of site i
    data = (salt, mask, shift)
    A = OracleFamily(rules.signed_hopping_row, n, m, sparsity=2 * rules.HOPS, data=data)
    return Wells(_ring(n, windows), A, _true_values(A, windows))


def _ring(n: int, windows: Any) -> Any:
    """Return a ring's Hamiltonian, with a well in the middle of each window, given by its start."""
    potential = np.zeros(n)
    for start in windows:
        first = start + (WINDOW - WIDTH) // 2
        potential[first : first + WIDTH] = -DEPTH
    neighbours = [1, -1, n - 1, 1 - n]  # the last two close the ring
    hops = sparse.diags_array([1.0] * 4, offsets=neighbours, shape=(n, n))
    return sparse.diags_array(potential) - hops


def _true_values(A: Family, windows: Array) -> Array:
    """Use what the algorithm does not know: e^{−βH} is the bare ring's, plus a patch at each well.

    Both parts come from diagonalising a ring of one window.
    """
    bare = truth.matrix_function(np.exp, -BETA * _ring(WINDOW, []))
    patch = truth.matrix_function(np.exp, -BETA * _ring(WINDOW, [0])) - bare

    length = A.n // STRETCHES
    middle = np.array([WINDOW // 2])  # one row of the bare ring stands for its whole stretch
    traces = np.zeros(A.m)
    for k in range(STRETCHES):
        traces += length * _trace_over_rows(A, bare, middle, start=k * length)
    for start in windows:
        traces += _trace_over_rows(A, patch, np.arange(WINDOW), start)
    partition_function = A.n * bare[0, 0] + len(windows) * patch.trace()
    return traces / partition_function


def _trace_over_rows(A: Family, M: Array, rows: Array, start: int) -> Array:
    """Sum (A_j M)_ii over these rows i of a window, for each j. M lies on the window at `start`."""
    columns = np.zeros((A.n, len(rows)))
    columns[start : start + WINDOW] = M[:, rows]
    return A.row_products(start + rows, columns).sum(axis=0)


def schedule(problem: Wells, accuracy: float) -> Schedule:
    """Return Algorithm 5's schedule, with calibrated constants."""
    H = as_operator(problem.H)
    return schedule_for(H, problem.observables, BETA, accuracy, FAILURE, ESTIMATOR["calibrated"])


def _uniform_readout(A: Family, psi: Array, rng: np.random.Generator) -> Array:
    """Estimate every ψ†A_jψ without bias, from one uniform row for each column ψ."""
    count = psi.shape[1]
    rows = np.asarray(rng.integers(A.n, size=count))
    amplitudes = psi[rows, np.arange(count)]
    return A.n * (amplitudes.conj()[:, None] * A.row_products(rows, psi)).real


def with_uniform_rows(problem: Wells, plan: Schedule, rng: np.random.Generator) -> Array:
    """Return Algorithm 5's estimates when each row is drawn uniformly, and kept unbiased."""
    H = as_operator(problem.H)
    run = algorithm_5(H, problem.observables, plan, rng, BETA, readout=_uniform_readout)
    *_, final_estimates = run
    return final_estimates()


def from_one_vector(problem: Wells, plan: Schedule, rng: np.random.Generator) -> Array:
    """Return the values on a single filtered vector, with every row of every observable read."""
    H = as_operator(problem.H)
    psi, _ = filtered(H, haar(H.n, 1, rng), plan.steps, -BETA / 2)
    return problem.observables.quadratic_forms(psi)
