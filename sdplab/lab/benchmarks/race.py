"""Algorithm 7 as printed against Carmon's method with tuned steps, on games given by a rule.

Both stop at a certified gap of 0.4, on needle games with m = 64·n. Only work is compared, in passes
over the input. Carmon's step size is searched for on other games, of the smallest size reported.
"""

import numpy as np

from sdplab.instances import needle_game
from sdplab.lab import passes
from sdplab.lab.benchmarks import Row
from sdplab.lab.benchmarks.needle import SUPPORT
from sdplab.lab.benchmarks.racers import RACERS, best_step, median_run, two_sided
from sdplab.lab.results import Rows
from sdplab.problems.game import Game
from sdplab.results.solution import Solution

GAP = 0.4
M_OVER_N = 64
TUNING_SECONDS = 10.0  # the time limit of a run in the search over step sizes
LEAST_PASSES = 2  # that a round of Carmon's needs: one for the mixture, and one for the payoffs


def _games(n: int, count: int, rng: np.random.Generator) -> list[Game]:
    return [needle_game(n, M_OVER_N * n, support=SUPPORT, rng=rng) for _ in range(count)]


def _row(method: str, step: float, game: Game, found: Solution) -> Row:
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
    """Return two rows for each size: each method's median run of three games, or if quick of one.

    Columns:
        method: "two-sided", which is Algorithm 7, or "Carmon".
        step: The factor on the method's step sizes.
        least_work_share: For Carmon, the work at two passes a round, with no certificate.
    """
    rng = np.random.default_rng(seed)
    count = 3 if full else 1
    sizes = [128, 256, 512, 1024, 2048] if full else [32, 64]

    carmon = RACERS["Carmon"]
    tuning_games = _games(sizes[0], count, rng)
    # One run compiles the kernels first, since the search has a time limit.
    median_run(carmon, 64.0, tuning_games[:1], GAP, rng)
    step = best_step(carmon, tuning_games, GAP, rng, TUNING_SECONDS)

    rows = []
    for n in sizes:
        games = _games(n, count, rng)
        printed = median_run(two_sided, 1.0, games, GAP, rng)
        rows.append(_row("two-sided", 1.0, games[0], printed))

        tuned = median_run(carmon, step, games, GAP, rng)
        row = _row("Carmon", step, games[0], tuned)
        row["least_work_share"] = LEAST_PASSES * row["rounds"]
        rows.append(row)
    return rows
