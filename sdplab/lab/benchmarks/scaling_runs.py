"""One measurement of one method on one game, for the `scaling` benchmark.

Each function takes a game with R = r = ω = 1, an accuracy and a generator.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sdplab.baselines import arora_kale
from sdplab.baselines.carmon import carmon
from sdplab.candidates import Candidate
from sdplab.certificates.verifier import Verifier
from sdplab.families import Cost, Meter
from sdplab.paper import direct, gibbs, two_sided
from sdplab.paper.constants import ESTIMATOR, SOLVER
from sdplab.problems.game import Game
from sdplab.results.solution import Solution
from sdplab.run.gibbs import gibbs_expectations
from sdplab.steering.game import GameBracket

Row = dict[str, Any]
Generator = np.random.Generator
FAILURE = 0.01
TERMS = 16  # of the estimator's Hamiltonian
CALIBRATED = SOLVER["calibrated"]


def _whole(cost: Cost, rounds: int, gap: float | None = None) -> Row:
    return {
        "rounds": rounds,
        "gap": gap,
        "work": cost.multiply_adds,
        "algorithm_work": cost.algorithm.multiply_adds,
        "seconds": cost.seconds,
        "distinct": cost.distinct_entries,
        "algorithm_distinct": cost.algorithm.distinct_entries,
        "extrapolated": False,
    }


def _extrapolated(work: float, seconds: float, rounds: int) -> Row:
    totals = {"rounds": rounds, "work": work, "algorithm_work": work, "seconds": seconds}
    return {**totals, "gap": None, "extrapolated": True}


def solved(found: Solution) -> Row:
    """Describe a run that stopped at a verified gap."""
    if found.status != "solved":  # it has no time limit, so it was Ctrl-C
        raise KeyboardInterrupt
    return _whole(found.cost, int(found.history[-1][0]), found.upper - found.lower)


def _scheduled(game: Game, accuracy: float, rng: Generator) -> Row:
    """Play all of Theorem 7.1's rounds, and then certify the result once, reading everything."""
    meter, verifier = Meter(), Verifier(FAILURE, rng)
    game, T = game.counted(meter), two_sided.rounds_for(game, accuracy, FAILURE, CALIBRATED)
    X, y = two_sided.two_sided(game, T, FAILURE, CALIBRATED, rng)
    with meter.certifying():
        bracket = GameBracket(game, accuracy, verifier)
        bracket.open()
        bracket.offer(Candidate(X))
        bracket.offer(Candidate(y=y))
    return _whole(meter.cost(), T, bracket.upper - bracket.lower)


def _carmon_scheduled(game: Game, accuracy: float, rng: Generator) -> Row:
    """Multiply the cost of the second round, the first with H ≠ 0, by Theorem 7.1's rounds."""
    meter, T = Meter(), two_sided.rounds_for(game, accuracy, FAILURE, CALIBRATED)
    rounds = carmon(game.counted(meter), T, rng)
    next(rounds)
    work, seconds = meter.multiply_adds, meter.seconds
    next(rounds)
    row = _extrapolated(T * (meter.multiply_adds - work), T * (meter.seconds - seconds), T)
    return {**row, "algorithm_distinct": meter.cost().distinct_entries}


def _one_call(
    estimate: Any, game: Game, weights: Any, alpha: float, delta: float, rng: Generator
) -> tuple[float, float]:
    """Return the work and seconds of one call of an estimator, from a few of its starts."""
    A = game.family.counted(meter := Meter())
    H = A.combine(weights)
    plan = gibbs.schedule_for(H, A, 1.0, alpha, delta, ESTIMATOR["calibrated"])
    starts = min(32, max(2, 2**12 // game.n))
    work, seconds = meter.multiply_adds, meter.seconds
    estimate(H, A, replace(plan, groups=1, group_size=starts), rng)
    factor = plan.groups * plan.group_size / starts
    return factor * (meter.multiply_adds - work), factor * (meter.seconds - seconds)


def _hamiltonian(game: Game) -> Any:
    return np.r_[np.full(TERMS, 1 / TERMS), np.zeros(game.m - TERMS)]


def _estimator(game: Game, accuracy: float, rng: Generator) -> Row:
    H = game.family.combine(_hamiltonian(game))
    found = gibbs_expectations(H, game.family, accuracy=accuracy, method="paper", rng=rng)
    return _whole(found.cost, 1)


def _all_rows(game: Game, accuracy: float, rng: Generator) -> Row:
    weights = _hamiltonian(game)
    return _extrapolated(*_one_call(arora_kale.estimate, game, weights, accuracy, FAILURE, rng), 1)


def _phase(estimate: Any, game: Game, accuracy: float, rng: Generator) -> Row:
    """Extrapolate one full phase of Algorithm 2, with 2α = ε, from two sample rounds.

    They lie a quarter and three quarters of the way, with the earlier updates drawn at random.
    """
    asked, samples = list[float](), []

    def note(_H: Any, A: Any, *request: float) -> Any:  # the first round shows the schedule
        asked.extend(request)
        return np.full(A.m, np.inf)

    _, T, step = next(
        direct.algorithm_2(game.family, np.zeros(game.m), accuracy / 2, FAILURE, note)
    )
    for t in (T // 4, 3 * T // 4):
        weights = step.sum() * np.bincount(rng.integers(game.m, size=t), minlength=game.m)
        samples.append(_one_call(estimate, game, weights, asked[0], asked[1], rng))
    work, seconds = T * np.mean(samples, axis=0)
    return _extrapolated(work, seconds, T)


MEASURE: dict[str, Callable[[Game, float, Generator], Row]] = {
    "direct": partial(_phase, gibbs.estimate),
    "Arora–Kale": partial(_phase, arora_kale.estimate),
    "two-sided, all rounds": _scheduled,
    "Carmon, all rounds": _carmon_scheduled,
    "estimator": _estimator,
    "estimator, all rows": _all_rows,
}
