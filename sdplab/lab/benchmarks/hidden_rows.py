"""The headline: Algorithm 7 as printed, on needle games that it solves only by drawing ψ's rows.

Each game is played twice for the same rounds: as printed, and with uniform rows. Work is counted
and nothing is timed, so the figures do not depend on what else the machine is doing.
"""

import numpy as np

from sdplab.instances import needle_game
from sdplab.lab.benchmarks import needle
from sdplab.lab.results import Rows

# The rounds, the gap to certify, and log₂ of each n and m.
QUICK = 250, 0.5, [(8, 14)]
FULL = 600, 0.4, [(9, 14), (11, 18), (13, 21), (17, 24)]


def run(full: bool, seed: int) -> Rows:
    """Return a row for each size.

    Columns, besides those of `needle.counted`:
        uniform_gap: With uniform rows, the gap is at least this.
    """
    T, gap, sizes = FULL if full else QUICK
    rng = np.random.default_rng(seed)
    rows = []
    for log_n, log_m in sizes:
        game = needle_game(2**log_n, 2**log_m, support=needle.SUPPORT, rng=rng)
        row = needle.counted(game, T, gap, rng)
        row["uniform_gap"] = needle.with_uniform_rows(game, T, rng)
        rows.append(row)
    return rows
