"""One measurement of one method on one game, for the `scaling` and `growth` benchmarks.

Each function in `MEASURE` takes a game with R = r = ω = 1, an accuracy and a generator.

Columns:
    rounds: The rounds of the whole run. A call of an estimator counts as one.
    gap: The gap at the end, or None if the run has none.
    work: The multiply-adds, those of the certificates included.
    distinct: The entries of the input that were read at least once.
    algorithm_work, algorithm_distinct: The same two without the certificates.
    extrapolated: Whether the work and the seconds were scaled up from a part of the run.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np

from sdplab.arguments import Array
from sdplab.baselines import arora_kale
from sdplab.baselines.carmon import carmon
from sdplab.candidates import Candidate
from sdplab.certificates.verifier import Verifier
from sdplab.families import Cost, Family, Meter, Operator
from sdplab.lab.benchmarks import Row
from sdplab.paper import direct, gibbs, two_sided
from sdplab.paper.constants import ESTIMATOR, SOLVER
from sdplab.problems.game import Game
from sdplab.results.solution import Solution
from sdplab.run.gibbs import gibbs_expectations
from sdplab.steering.game import GameBracket

Estimate = Callable[[Operator, Family, gibbs.Schedule, np.random.Generator], Array]

FAILURE = 0.01
CALIBRATED = SOLVER["calibrated"]
TERMS = 16  # of the estimator's Hamiltonian
# An estimator's cost is scaled up from a sample of starts with about so many coordinates in all.
SAMPLE_COORDINATES = 2**12
FEWEST_STARTS = 2
MOST_STARTS = 32


def _measured_row(cost: Cost, rounds: int, gap: float | None = None) -> Row:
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


def _extrapolated_row(work: float, seconds: float, rounds: int) -> Row:
    return {
        "rounds": rounds,
        "work": work,
        "algorithm_work": work,
        "seconds": seconds,
        "gap": None,
        "extrapolated": True,
    }


def solved(found: Solution) -> Row:
    """Describe a run that stopped at a certified gap."""
    if found.status != "solved":
        raise KeyboardInterrupt  # without a time limit, only Ctrl-C ends a run early
    rounds = int(found.history["round"][-1])
    return _measured_row(found.cost, rounds, found.upper - found.lower)


def _two_sided_all_rounds(game: Game, accuracy: float, rng: np.random.Generator) -> Row:
    """Play all of Theorem 7.1's rounds, and then certify the result once, reading everything."""
    meter = Meter()
    verifier = Verifier(FAILURE, rng)
    T = two_sided.rounds_for(game, accuracy, FAILURE, CALIBRATED)
    game = game.counted(meter)
    X, y = two_sided.two_sided(game, T, FAILURE, CALIBRATED, rng)
    with meter.certifying():
        bracket = GameBracket(game, accuracy, verifier)
        bracket.open()
        bracket.offer(Candidate(X))
        bracket.offer(Candidate(y=y))
    return _measured_row(meter.cost(), T, bracket.upper - bracket.lower)


def _carmon_all_rounds(game: Game, accuracy: float, rng: np.random.Generator) -> Row:
    """Multiply the cost of the second round, the first with H ≠ 0, by Theorem 7.1's rounds."""
    meter = Meter()
    T = two_sided.rounds_for(game, accuracy, FAILURE, CALIBRATED)
    rounds = carmon(game.counted(meter), T, rng)
    next(rounds)

    work_before = meter.multiply_adds
    seconds_before = meter.seconds
    next(rounds)
    work = meter.multiply_adds - work_before
    seconds = meter.seconds - seconds_before

    row = _extrapolated_row(T * work, T * seconds, T)
    row["algorithm_distinct"] = meter.cost().distinct_entries
    return row


def _cost_of_one_call(
    estimate: Estimate,
    game: Game,
    weights: Array,
    accuracy: float,
    failure: float,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """Return the work and seconds of one call of an estimator, from a few of its starts.

    The Hamiltonian is the sum of the game's matrices with these weights.
    """
    meter = Meter()
    A = game.family.counted(meter)
    H = A.combine(weights)
    plan = gibbs.schedule_for(H, A, 1.0, accuracy, failure, ESTIMATOR["calibrated"])
    starts = min(MOST_STARTS, max(FEWEST_STARTS, SAMPLE_COORDINATES // game.n))

    work_before = meter.multiply_adds
    seconds_before = meter.seconds
    estimate(H, A, replace(plan, groups=1, group_size=starts), rng)
    work = meter.multiply_adds - work_before
    seconds = meter.seconds - seconds_before

    factor = plan.groups * plan.group_size / starts
    return factor * work, factor * seconds


def _hamiltonian_weights(game: Game) -> Array:
    """Return the weights that average the first `TERMS` matrices."""
    return np.concatenate([np.full(TERMS, 1 / TERMS), np.zeros(game.m - TERMS)])


def _estimator(game: Game, accuracy: float, rng: np.random.Generator) -> Row:
    """Run Algorithm 5 once, with the game's matrices as observables."""
    H = game.family.combine(_hamiltonian_weights(game))
    found = gibbs_expectations(H, game.family, accuracy=accuracy, method="paper", rng=rng)
    return _measured_row(found.cost, rounds=1)


def _estimator_all_rows(game: Game, accuracy: float, rng: np.random.Generator) -> Row:
    """Extrapolate the same call for an estimator that reads every row, and samples none."""
    weights = _hamiltonian_weights(game)
    work, seconds = _cost_of_one_call(arora_kale.estimate, game, weights, accuracy, FAILURE, rng)
    return _extrapolated_row(work, seconds, rounds=1)


def _direct_phase(estimate: Estimate, game: Game, accuracy: float, rng: np.random.Generator) -> Row:
    """Extrapolate one full phase of Algorithm 2, with 2α = ε, from two sample rounds.

    They lie a quarter and three quarters of the way, with the earlier updates drawn at random.
    """
    # The schedule is read off the algorithm's own first round. A stand-in for the estimator records
    # what it is asked for, and reports every constraint as violated, so that a step is taken.
    source = mock.Mock(return_value=np.full(game.m, np.inf))
    phase = direct.algorithm_2(game.family, np.zeros(game.m), accuracy / 2, FAILURE, source)
    _, T, first_weights = next(phase)
    step_size = first_weights.sum()
    _, _, call_accuracy, call_failure = source.call_args.args

    costs = []
    for t in (T // 4, 3 * T // 4):
        updated = rng.integers(game.m, size=t)
        weights = step_size * np.bincount(updated, minlength=game.m)
        costs.append(_cost_of_one_call(estimate, game, weights, call_accuracy, call_failure, rng))
    work, seconds = T * np.mean(costs, axis=0)
    return _extrapolated_row(work, seconds, T)


MEASURE: dict[str, Callable[[Game, float, np.random.Generator], Row]] = {
    "direct": partial(_direct_phase, gibbs.estimate),
    "Arora–Kale": partial(_direct_phase, arora_kale.estimate),
    "two-sided, all rounds": _two_sided_all_rounds,
    "Carmon, all rounds": _carmon_all_rounds,
    "estimator": _estimator,
    "estimator, all rows": _estimator_all_rows,
}
