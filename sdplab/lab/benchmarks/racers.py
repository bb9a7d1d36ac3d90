"""The methods that `race`, `ablation` and `scaling` compare, and the tuning that they all get.

A racer is a method for games that takes `step`, a factor on its own step sizes.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sdplab.baselines.carmon import carmon
from sdplab.baselines.garber_hazan import garber_hazan
from sdplab.beyond.batched import Settings, batched
from sdplab.candidates import Steps
from sdplab.paper.constants import SOLVER
from sdplab.problems.game import Game
from sdplab.results.solution import Solution
from sdplab.run import game_steps
from sdplab.run.solve import solve_by
from sdplab.steering.game import GameBracket

Racer = Callable[[float, GameBracket, np.random.Generator], Steps]

# The search tries the factors nearest to 3 first. A quick run shortens the later ones' time limit.
FACTORS = sorted((2.0**k for k in range(-2, 11)), key=lambda factor: abs(np.log(factor / 3)))
SLOWDOWN = 3  # a run of the search is cut off at this many times the best run's seconds
GRACE_SECONDS = 0.05  # are added to that limit, since short timings scatter


def two_sided(step: float, bracket: GameBracket, rng: np.random.Generator) -> Steps:
    """Run Algorithm 7, which is as printed at a factor of 1."""
    constants = replace(SOLVER["calibrated"], step=step)
    return game_steps.two_sided(bracket, constants, rng)


def _baseline(
    method: Callable[..., object], step: float, bracket: GameBracket, rng: np.random.Generator
) -> Steps:
    tuned: Any = partial(method, step=step)
    return game_steps.baseline(tuned, bracket, SOLVER["calibrated"], rng)


def _batched(
    settings: Settings, step: float, bracket: GameBracket, rng: np.random.Generator
) -> Steps:
    return batched(bracket.game, rng, settings._replace(step=step))


def variant(settings: Settings) -> Racer:
    """Return the batched method with these settings."""
    return partial(_batched, settings)


RACERS: dict[str, Racer] = {
    "two-sided, tuned": two_sided,
    "Carmon": partial(_baseline, carmon),
    "Garber–Hazan": partial(_baseline, garber_hazan),
    "batched": variant(Settings()),
}


def median_run(
    racer: Racer,
    step: float,
    games: Sequence[Game],
    gap: float,
    rng: np.random.Generator,
    time_limit: float | None = None,
) -> Solution:
    """Solve each game, and return the run of median work. One cut off counts as the worst."""
    runs = [solve_by(partial(racer, step), game, gap, time_limit, rng) for game in games]
    if time_limit is None and any(run.status != "solved" for run in runs):
        raise KeyboardInterrupt  # without a time limit, only Ctrl-C ends a run early
    runs.sort(key=_work)
    return runs[len(runs) // 2]


def best_step(
    racer: Racer, games: Sequence[Game], gap: float, rng: np.random.Generator, time_limit: float
) -> float:
    """Return the factor with the least median work, or 1 if none finishes in time."""
    best = 1.0
    least_work = np.inf
    for step in FACTORS:
        run = median_run(racer, step, games, gap, rng, time_limit)
        if _work(run) < least_work:
            best = step
            least_work = _work(run)
            time_limit = min(time_limit, SLOWDOWN * run.cost.seconds + GRACE_SECONDS)
    return best


def _work(run: Solution) -> float:
    return run.cost.multiply_adds if run.status == "solved" else np.inf
