"""Algorithm 7 as printed on a needle game, with its certificate, timed beside one pass.

The rounds T are fixed beforehand, as in the paper, and the averages are certified once.
"""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.sampled import probe, selected_expectations
from sdplab.certificates.verifier import Verifier
from sdplab.families import Meter
from sdplab.instances import needle_game
from sdplab.lab import passes, shortcuts
from sdplab.lab.benchmarks.timing import peak_memory, warm_up
from sdplab.lab.faults import faulty
from sdplab.lab.results import Rows
from sdplab.paper.constants import SOLVER
from sdplab.paper.coordinate import coordinate_estimates
from sdplab.paper.reduction import top_ritz_value
from sdplab.paper.two_sided import Round, algorithm_7, two_sided
from sdplab.problems.game import Game
from sdplab.run.solve import solve_game

FAILURE = 0.01
CLEARANCE = 1.7  # half-widths between an interval's centre and the goal: its own, and its noise
SUPPORT = 8  # the rows on which a needle can be told from the other payoffs
# The rounds, the gap to certify, and log₂ of each n and m.
QUICK = 250, 0.5, [(8, 14), (10, 16), (13, 20)]
FULL = 600, 0.4, [(9, 14), (11, 18), (13, 22), (16, 25)]
# A uniform row has the chance 1/n in place of ψ_i², so the estimate is reweighted before its clip.
UNIFORM_ROWS = {
    "sample_coordinates(psi, rng)": "rng.integers(A.n, size=1)",
    "R * coordinate_estimates": "R * A.n * psi[i] ** 2 * coordinate_estimates",
}


def certified(
    game: Game,
    T: int,
    gap: float,
    rng: np.random.Generator,
    narrowest: float = 0.05,
    callback: Callable[[Round], None] | None = None,
) -> dict[str, Any]:
    """Play T rounds. Then read as little as shows the gap, or the wider one that a probe finds.

    The sampled intervals have a half-width of at least `narrowest`, which caps their cost.
    """
    meter = Meter()
    game = game.counted(meter)
    X, y = two_sided(game, T, FAILURE, SOLVER["calibrated"], rng, callback)
    A = game.family
    verifier = Verifier(FAILURE, rng)
    with meter.certifying():
        upper = verifier.ceiling(A, y, 0.005)
        worst = probe(A, X, -y)[1].min()  # among the payoffs drawn most
        typical = selected_expectations(A, X, verifier.rng.integers(A.m, size=4)).min()
        goal = min(upper - gap + 1e-6, worst, typical - CLEARANCE * narrowest)

        def doubt(values: Array, errors: Array) -> Array:
            return values - errors < goal

        reading = verifier.sample(A, X, (typical - goal) / CLEARANCE, doubt)
    bounds = {"lower": (reading.values - reading.errors).min(), "upper": upper}
    return {"n": A.n, "m": A.m, "rounds": T, **bounds, "cost": meter.cost(), "family": A}


def counted(
    game: Game,
    T: int,
    gap: float,
    rng: np.random.Generator,
    narrowest: float = 0.05,
    callback: Callable[[Round], None] | None = None,
) -> dict[str, Any]:
    """Return the row of `certified`, with its cost as a share of one pass over the input."""
    row = certified(game, T, gap, rng, narrowest, callback)
    shares = passes.counted_shares(row.pop("cost"), row.pop("family"), T)
    return row | shares


def as_printed(n: int, m: int, T: int, gap: float, rng: np.random.Generator) -> dict[str, Any]:
    """The same on a new needle game whose hidden vector is spread over all rows."""
    return certified(needle_game(n, m, rng=rng), T, gap, rng)


def with_uniform_rows(game: Game, T: int, rng: np.random.Generator) -> float:
    """Play T rounds with uniform rows, and return a number that the pair's gap is at least.

    A Ritz value is at most y's upper bound, and any payoff is at least X's lower bound. So no
    certificate could show a smaller gap.
    """
    latest: deque[Round] = deque(maxlen=1)
    play = partial(two_sided, game, T, FAILURE, SOLVER["calibrated"], rng, latest.append)
    X, y = faulty(play, algorithm_7, UNIFORM_ROWS)
    last = latest.pop().psi
    A = game.family
    ritz, _ = top_ritz_value(A.combine(y), 0.05, FAILURE, rng)
    heaviest = np.argsort(-abs(last))[:2]
    estimates = last[heaviest] ** 2 @ coordinate_estimates(A, last, heaviest)
    return ritz - float(selected_expectations(A, X, np.argsort(estimates)[:1])[0])


def by_low_rank(game: Game, gap: float, rng: np.random.Generator) -> float:
    """Return the work, in passes, that our low-rank method takes to certify the gap."""
    found = solve_game(game, accuracy=gap, method="low-rank", rng=rng)
    if (found.status, found.method) != ("solved", "low-rank"):
        raise RuntimeError(f"the low-rank method did not finish: {found.notes}")
    return passes.work_share(found.cost, game.family, int(found.history["round"][-1]))


def run(full: bool, seed: int) -> Rows:
    """Return a row for each size, on games whose hidden vector is spread over all rows."""
    T, gap, sizes = FULL if full else QUICK
    rng = np.random.default_rng(seed)
    warm_up()
    rows = []
    for n, m in sizes:
        with peak_memory() as peak:
            row = as_printed(2**n, 2**m, T, gap, rng)
        row |= passes.beside_a_pass(row.pop("cost"), row.pop("family"), T)
        rows.append(row | {"peak_bytes": peak[0], "shortcut_gap": shortcuts.needle_gap(2**m)})
    return rows
