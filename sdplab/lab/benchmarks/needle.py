"""Algorithm 7 as printed on the needle game, with its certificate, beside one pass over the input.

The rounds T are fixed beforehand, as in the paper, and the averages are certified once.
"""

from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.sampled import probe
from sdplab.certificates.verifier import Verifier
from sdplab.families import Meter
from sdplab.instances import needle_game
from sdplab.lab import passes, shortcuts
from sdplab.lab.benchmarks.timing import peak_memory, warm_up
from sdplab.lab.results import Rows
from sdplab.paper.constants import SOLVER
from sdplab.paper.two_sided import two_sided

FAILURE = 0.01
# The rounds, the gap to certify, and log₂ of each n and m.
QUICK = 200, 0.8, [(9, 14), (11, 18), (12, 20)]
FULL = 200, 0.8, [(9, 14), (10, 16), (11, 18), (12, 20), (14, 21), (15, 22)]


def as_printed(n: int, m: int, T: int, gap: float, rng: np.random.Generator) -> dict[str, Any]:
    """Play T rounds, and read as little as shows this gap, or a wider one if it is not there."""
    game = needle_game(n, m, rng=rng).counted(meter := Meter())
    X, y = two_sided(game, T, FAILURE, SOLVER["calibrated"], rng)
    A, verifier = game.family, Verifier(FAILURE, rng)
    with meter.certifying():
        upper = verifier.ceiling(A, y, 0.005)
        likely = probe(A, X, -y)[1].min()  # the payoffs that were drawn most
        room = max(gap - (upper - likely), 0.15)

        def doubt(values: Array, errors: Array) -> Array:
            return values - errors < likely - room

        reading = verifier.sample(A, X, room / 1.7, doubt)
    bounds = {"lower": (reading.values - reading.errors).min(), "upper": upper}
    return {"n": n, "m": m, "rounds": T, **bounds, "cost": meter.cost(), "family": A}


def run(full: bool, seed: int) -> Rows:
    """A row for each size. The shortcuts read everything, so they get a small game of this kind."""
    (T, gap, sizes), rng, rows = FULL if full else QUICK, np.random.default_rng(seed), []
    warm_up()
    free = shortcuts.best_gap(needle_game(256, 4096, rng=rng))
    for n, m in sizes:
        with peak_memory() as peak:
            row = as_printed(2**n, 2**m, T, gap, rng)
        row |= passes.beside_a_pass(row.pop("cost"), row.pop("family"), T)
        rows.append(row | {"peak_bytes": peak[0], "shortcut_gap": free})
    return rows
