"""Both ends of an unmeasured string to 0.05, beside CVXPY with SCS, for as long as that ends.

The data are those of the benchmark `measurements`. SCS gets the real form of the problem that we
use ourselves, as one sparse matrix, and the scale and tolerance that are quickest on the
smallest size. The tolerance is tightened only if an end misses the true one by more than 0.05, and
only the last run is timed. SCS proves nothing.
"""

import itertools
import time
from typing import NamedTuple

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
SCALES = [1e4, 1e3, 1e5, 1e2]  # the likeliest first; SCS's default of 0.1 is far slower here
TOLERANCES = (10 ** -np.arange(1, 6, 0.5)).tolist()  # loosest first


class _Run(NamedTuple):
    """SCS's time for both ends, its larger error, and its settings."""

    seconds: float
    error: float
    scale: float
    eps: float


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
    deadline = time.perf_counter() + time_limit
    for sense in (cvxpy.Minimize, cvxpy.Maximize):
        problem = cvxpy.Problem(sense(values[-1]), constraints)
        time_left = max(deadline - time.perf_counter(), 1e-3)  # SCS takes 0 for no limit
        ends.append(problem.solve("SCS", eps=eps, scale=scale, time_limit_secs=time_left))
    return np.array(ends, float)


def _scs_run(
    data: Measurements, true_ends: Array, scale: float, tolerances: list[float], time_limit: float
) -> _Run:
    """Return the first run that is accurate or cut off."""
    for eps in tolerances:
        started = time.perf_counter()
        error = abs(_scs_ends(data, time_limit, scale, eps) - true_ends).max()
        seconds = time.perf_counter() - started
        if error <= ACCURACY or seconds > time_limit:
            break
    return _Run(seconds, error, scale, eps)


def _tuned_run(data: Measurements, true_ends: Array) -> _Run:
    """Try each scale, for no longer than the best run before it."""
    best = _scs_run(data, true_ends, SCALES[0], TOLERANCES, TIME_LIMIT)
    for scale in SCALES[1:]:
        trial = _scs_run(data, true_ends, scale, TOLERANCES, best.seconds)
        if trial.error <= ACCURACY and trial.seconds < best.seconds:
            best = trial
    return best


def run(full: bool, seed: int) -> Rows:
    """Return a `comparison` for each size, up to the last that SCS can finish in the time limit."""
    rows = []
    theirs = None
    for qubits in itertools.count(9) if full else [6]:
        data, true_ends = _experiment(qubits, seed)
        started = time.perf_counter()
        found = data.bound(middle_string(qubits), accuracy=ACCURACY, rng=seed)
        seconds = time.perf_counter() - started

        if theirs is None:
            theirs = _tuned_run(data, true_ends)
        else:
            tolerances = TOLERANCES[TOLERANCES.index(theirs.eps) :]
            theirs = _scs_run(data, true_ends, theirs.scale, tolerances, TIME_LIMIT)
        note = f"ours is {found.status}; SCS (scale {theirs.scale:g}, eps {theirs.eps:.1g})"
        note += f" errs by {theirs.error:.3f}"
        finished = theirs.error <= ACCURACY
        if not finished:
            note += CUT_OFF_NOTE
        work = f"Both ends of XXX, {qubits} qubits"
        rows.append(comparison(work, "CVXPY with SCS", seconds, theirs.seconds, TARGET, note))
        if not finished or GROWTH * theirs.seconds > TIME_LIMIT:
            break
    return rows
