"""`solve_game` with its defaults, which pick our batched method, on a needle game of 10¹² entries.

A common offset moves the value to 0. The first row has the totals, and the others the history.
"""

from sdplab.families import Cost
from sdplab.instances import needle_game
from sdplab.lab import passes, shortcuts
from sdplab.lab.benchmarks.timing import peak_memory, warm_up
from sdplab.lab.results import Rows
from sdplab.problems.game import Game
from sdplab.run.solve import solve_game

GAP = 0.4  # that of the benchmark `needle`


def run(full: bool, seed: int) -> Rows:
    """The shortcuts read everything, so they get a small game of this kind."""
    warm_up()
    with peak_memory() as peak:
        A = needle_game(*((2**16, 2**23) if full else (2**13, 2**15)), rng=seed).family
        found = solve_game(Game(A, -A.norms / 2), accuracy=GAP, rng=seed)
    cost, rounds = found.cost, int(found.history["round"][-1])
    totals = {"n": A.n, "m": A.m, "rounds": rounds, **passes.beside_a_pass(cost, A, rounds)}
    totals |= {name: getattr(found, name) for name in ("method", "status", "lower", "upper")}
    totals |= {
        "peak_bytes": peak[0],
        "shortcut_gap": shortcuts.best_gap(needle_game(256, 4096, rng=seed)),
        "reads_share": cost.entries_read / totals["entries"],
        "certificate_distinct_share": (cost.certificate or Cost()).distinct_entries
        / totals["entries"],
    }
    names = found.history.dtype.names or ()
    return [totals, *(dict(zip(names, row.tolist(), strict=True)) for row in found.history)]
