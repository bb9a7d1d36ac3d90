"""Algorithm 7 as printed against Carmon's method with tuned steps, on games given by a rule.

Both stop at the same certified gap, on needle games with m = 64·n. Only work is compared, in passes
over the input. Carmon's step is searched for on other games, of the smallest size reported.
"""

from typing import Any

import numpy as np

from sdplab.instances import needle_game
from sdplab.lab import passes
from sdplab.lab.benchmarks.needle import SUPPORT
from sdplab.lab.benchmarks.racers import RACERS, best_step, median_run, two_sided
from sdplab.lab.results import Rows
from sdplab.problems.game import Game
from sdplab.results.solution import Solution

GAP = 0.4
SHAPE = 64  # m ÷ n
LEAST_PASSES = 2  # that a round of Carmon's needs: one for the mixture, and one for the payoffs


def _games(n: int, count: int, rng: np.random.Generator) -> list[Game]:
    return [needle_game(n, SHAPE * n, support=SUPPORT, rng=rng) for _ in range(count)]


def _row(method: str, step: float, game: Game, found: Solution) -> dict[str, Any]:
    rounds = int(found.history["round"][-1])
    return {
        "method": method,
        "n": game.n,
        "m": game.m,
        "step": step,
        "rounds": rounds,
        "lower": found.lower,
        "upper": found.upper,
        "work_share": passes.work_share(found.cost, game.family, rounds),
    }


def run(full: bool, seed: int) -> Rows:
    """A row is the median of three games, or in the quick profile one game."""
    rng = np.random.default_rng(seed)
    count = 3 if full else 1
    sizes = [128, 256, 512, 1024, 2048] if full else [32, 64]
    carmon = RACERS["Carmon"]
    trial = _games(sizes[0], count, rng)
    median_run(carmon, 64.0, trial[:1], GAP, rng)  # compile, since the search has a time limit
    step = best_step(carmon, trial, GAP, rng, seconds=10.0)
    rows = []
    for n in sizes:
        games = _games(n, count, rng)
        printed = median_run(two_sided, 1.0, games, GAP, rng)
        rows.append(_row("two-sided", 1.0, games[0], printed))
        tuned = _row("Carmon", step, games[0], median_run(carmon, step, games, GAP, rng))
        rows.append(tuned | {"least_work_share": LEAST_PASSES * tuned["rounds"]})
    return rows
