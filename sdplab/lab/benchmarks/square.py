"""Algorithm 7 as printed with m = n: from what size on does it cost less than one pass?

The games are needle games with hidden rows. The rounds are few, because the Hamiltonian holds a
term for each of them, so that the work grows faster than their square.
"""

import numpy as np

from sdplab.instances import needle_game
from sdplab.lab.benchmarks import needle
from sdplab.lab.benchmarks.timing import peak_memory
from sdplab.lab.results import Rows

ROUNDS = 250
GAP = 0.5  # to certify
NARROWEST = 0.1  # the least half-width of a sampled interval
QUICK = [2**10]  # the sizes m = n
FULL = [2**10, 2**13, 2**16, 2**19]


def run(full: bool, seed: int) -> Rows:
    """Return a row of `needle.counted` for each size, with the peak memory."""
    rng = np.random.default_rng(seed)
    sizes = FULL if full else QUICK
    rows = []
    for n in sizes:
        with peak_memory() as peak:
            game = needle_game(n, n, support=needle.SUPPORT, rng=rng)
            row = needle.counted(game, ROUNDS, GAP, rng, NARROWEST)
        rows.append(row | {"peak_bytes": peak.bytes})
    return rows
