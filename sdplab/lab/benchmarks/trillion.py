"""State learning with n = m = 2²⁰, so 10¹² entries behind the oracle, to a certified gap of 0.1.

The first row has the totals, and the others are the history of the bounds.
"""

import threading

import psutil

from sdplab.instances import state_learning
from sdplab.lab.benchmarks.timing import warm_up
from sdplab.lab.results import Rows
from sdplab.run.solve import solve_game


def run(full: bool, seed: int) -> Rows:
    """Solve with the defaults, and watch the process's memory."""
    qubits, peak, finished = 20 if full else 15, 0, threading.Event()

    def watch() -> None:
        nonlocal peak
        while not finished.wait(0.05):
            peak = max(peak, psutil.Process().memory_info().rss)

    warm_up()
    threading.Thread(target=watch, daemon=True).start()
    try:
        game = state_learning(qubits, 5, strings=2 ** (qubits - 1), rng=seed)
        found = solve_game(game, accuracy=0.1, rng=seed)
    finally:
        finished.set()
    cost, size = found.cost, game.n * game.m
    part = cost.certificate or cost
    totals = {
        "n": game.n,
        "m": game.m,
        **{name: getattr(found, name) for name in ("method", "status", "lower", "upper")},
        "seconds": cost.seconds,
        "certificate_seconds": part.seconds,
        "peak_bytes": peak,
        "distinct_share": cost.distinct_entries / size,
        "certificate_distinct_share": part.distinct_entries / size,
        "reads_share": cost.entries_read / size,
    }
    names = found.history.dtype.names or ()
    return [totals, *(dict(zip(names, row.tolist(), strict=True)) for row in found.history)]
