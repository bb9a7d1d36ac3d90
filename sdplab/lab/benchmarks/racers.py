"""The methods that race, each with a factor for its steps, and the search that they all get."""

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

Random = np.random.Generator
Racer = Callable[[float, GameBracket, Random], Steps]
FACTORS = [2.0**k for k in range(-2, 11)]


def two_sided(step: float, bracket: GameBracket, rng: Random) -> Steps:
    """Algorithm 7, which is as printed at a factor of 1."""
    return game_steps.two_sided(bracket, replace(SOLVER["calibrated"], step=step), rng)


def _baseline(
    method: Callable[..., object], step: float, bracket: GameBracket, rng: Random
) -> Steps:
    tuned: Any = partial(method, step=step)
    return game_steps.baseline(tuned, bracket, SOLVER["calibrated"], rng)


def variant(settings: Settings) -> Racer:
    """Return the batched method with these settings."""
    return lambda step, bracket, rng: batched(bracket.game, rng, settings._replace(step=step))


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
    rng: Random,
    seconds: float | None = None,
) -> Solution:
    """Solve each game, and return the run of median work. One cut off counts as the worst."""
    runs = [solve_by(partial(racer, step), game, gap, seconds, rng) for game in games]
    if seconds is None and any(run.status != "solved" for run in runs):
        raise KeyboardInterrupt
    return sorted(runs, key=_work)[len(runs) // 2]


def best_step(
    racer: Racer, games: Sequence[Game], gap: float, rng: Random, seconds: float
) -> float:
    """Return the factor with the least median work. A run gets `seconds`, or 3 times the best's."""
    best, least = 1.0, np.inf
    for step in sorted(FACTORS, key=lambda factor: abs(np.log(factor / 3))):
        if _work(run := median_run(racer, step, games, gap, rng, seconds)) < least:
            best, least, seconds = step, _work(run), min(seconds, 3 * run.cost.seconds + 0.05)
    return best


def _work(run: Solution) -> float:
    return run.cost.multiply_adds if run.status == "solved" else np.inf
