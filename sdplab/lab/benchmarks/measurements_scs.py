"""Both ends of an unmeasured string to 0.05, beside CVXPY with SCS, for as long as that ends.

The data are those of the benchmark `measurements`. SCS gets the real form of the problem that we
use ourselves, as one sparse matrix, and the scale and tolerance that are quickest on six qubits.
The tolerance is tightened only if an end misses the true one by more than 0.05. SCS proves nothing.
"""

import itertools
import time

import cvxpy
import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import PauliFamily
from sdplab.lab.benchmarks.comparisons import CUT_OFF_NOTE, comparison
from sdplab.lab.benchmarks.measurements import middle_string, simulated
from sdplab.lab.experiments import chain_ground_state
from sdplab.lab.results import Rows
from sdplab.measurements import Measurements
from sdplab.measurements.limits import Limits

ACCURACY = 0.05
TARGET = 100  # the ratio aimed for
TIME_LIMIT = 600.0  # seconds for both of SCS's ends
GROWTH = 4  # a further qubit gives ρ so many times the entries, and SCS at least as much to do
SCALES = [0.01, 0.1, 1.0, 10.0, 100.0]
TOLERANCES = (10 ** -np.arange(1, 6, 0.5)).tolist()  # loosest first


def _experiment(qubits: int, seed: int) -> tuple[Measurements, Array]:
    """Return the data, and the true ends to within a tenth of the accuracy."""
    data = simulated(chain_ground_state(qubits), 50_000, seed)
    fine = data.bound(middle_string(qubits), accuracy=ACCURACY / 10, rng=seed)
    return data, np.array([fine.lower, fine.upper])


def _scs_ends(data: Measurements, time_limit: float, scale: float, eps: float) -> Array:
    limits = Limits.of(data.labels, data.values, data.errors).for_real_states()
    strings = PauliFamily([*limits.labels, middle_string(data.qubits)])
    n = strings.n
    j, rows, columns, entries = strings.all_entries()
    A = sparse.csr_array((entries, (j, rows * n + columns)), shape=(strings.m, n * n))

    rho = cvxpy.Variable((n, n), PSD=True)
    values = cvxpy.Variable(strings.m)
    constraints = [
        values == A @ cvxpy.vec(rho, order="C"),
        values[:-1] >= limits.low,
        values[:-1] <= limits.high,
        cvxpy.trace(rho) == 1,
    ]
    ends = []
    for sense in (cvxpy.Minimize, cvxpy.Maximize):
        problem = cvxpy.Problem(sense(values[-1]), constraints)
        ends.append(problem.solve("SCS", eps=eps, scale=scale, time_limit_secs=time_limit / 2))
    return np.array(ends, float)


def _scs_run(
    data: Measurements, true_ends: Array, scale: float, tolerances: list[float]
) -> tuple[float, float, float]:
    """Return the time, the error and the tolerance of the first run that is accurate or cut off."""
    for eps in tolerances:
        started = time.perf_counter()
        error = abs(_scs_ends(data, TIME_LIMIT, scale, eps) - true_ends).max()
        seconds = time.perf_counter() - started
        if error <= ACCURACY or seconds > TIME_LIMIT / 2:
            break
    return seconds, error, eps


def run(full: bool, seed: int) -> Rows:
    """Return a `comparison` for each size, up to the last that SCS can finish in the time limit."""
    small = _experiment(6, seed)
    trials = {scale: _scs_run(*small, scale, TOLERANCES) for scale in SCALES}
    scale = min(trials, key=lambda scale: trials[scale])
    _, _, loosest = trials[scale]

    rows = []
    for qubits in itertools.count(8) if full else [7]:
        data, true_ends = _experiment(qubits, seed)
        started = time.perf_counter()
        found = data.bound(middle_string(qubits), accuracy=ACCURACY, rng=seed)
        seconds = time.perf_counter() - started

        tolerances = [eps for eps in TOLERANCES if eps <= loosest]
        scs_seconds, error, eps = _scs_run(data, true_ends, scale, tolerances)
        note = f"ours is {found.status}; SCS (scale {scale:g}, eps {eps:.1g}) errs by {error:.3f}"
        finished = error <= ACCURACY
        if not finished:
            note += CUT_OFF_NOTE
        work = f"Both ends of XXX, {qubits} qubits"
        rows.append(comparison(work, "CVXPY with SCS", seconds, scs_seconds, TARGET, note))
        if not finished or GROWTH * scs_seconds > TIME_LIMIT:
            break
    return rows
