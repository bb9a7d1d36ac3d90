"""What the certificates cost on SDPLIB's small problems: `solve` beside QICS alone, which it calls.

We bracket the optimum to 1%. QICS gets its loosest tolerance that puts both of its objectives
within 0.5% of the optimum, and proves nothing. Both sides have one thread, and neither is charged
for reading the file.
"""

from functools import partial
from typing import Any

import numpy as np
import qics
from threadpoolctl import threadpool_limits

from sdplab.io.sdpa import read_sdpa
from sdplab.lab.benchmarks import sdplib
from sdplab.lab.benchmarks.comparisons import comparison
from sdplab.lab.benchmarks.timing import best_time
from sdplab.lab.results import Rows
from sdplab.run.solve import solve

PUBLISHED = {"truss1": -8.999996, "control1": 17.78463, "control2": 8.3, "theta1": 23.0}
TOLERANCES = 10 ** -np.arange(1, 9, 0.5)  # loosest first
TARGET = 0.5  # the ratio aimed for


def _qics_objectives(model: Any, tolerance: float) -> Any:
    solver = qics.Solver(model, tol_gap=tolerance, tol_feas=tolerance, verbose=0)
    found = solver.solve()
    return abs(np.array([found["p_obj"], found["d_obj"]]))


def _qics_seconds(name: str) -> float:
    path = str(sdplib.path(name))
    for tolerance in TOLERANCES:
        if sdplib.is_near(
            _qics_objectives(qics.io.read_sdpa(path), tolerance), abs(PUBLISHED[name])
        ):
            break
    models = [qics.io.read_sdpa(path) for _ in range(11)]  # since a solve rescales its model
    return best_time(lambda: _qics_objectives(models.pop(), tolerance), repeats=10)


def run(full: bool, seed: int) -> Rows:
    """Return a `comparison` for each problem.

    Columns:
        all_threads_seconds: Our time with no limit on the threads.
    """
    rows = []
    for name in list(PUBLISHED) if full else ["truss1"]:
        ours = partial(solve, read_sdpa(sdplib.path(name)), rng=seed)
        found = ours()
        with threadpool_limits(1):
            seconds = best_time(ours, repeats=10)
            peer_seconds = _qics_seconds(name)
        note = f"ours is {found.status}, in [{found.lower:.5g}, {found.upper:.5g}]"
        row = comparison(name, "QICS alone", seconds, peer_seconds, TARGET, note)
        rows.append(row | {"all_threads_seconds": best_time(ours, repeats=10)})
    return rows
