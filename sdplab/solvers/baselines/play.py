"""Run a baseline under the certificates and the stopping rule that Algorithm 7 gets."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from sdplab import arguments
from sdplab.arguments import Array, Seed
from sdplab.problems.bracket import Looks, Run
from sdplab.problems.game import Game
from sdplab.problems.game_certificates import GameBracket
from sdplab.problems.primal import RunningAverage
from sdplab.problems.solution import Solution
from sdplab.solvers.two_sided import CONSTANTS, rounds_for

# Each round's unit vector ψ, its distribution p, and every ψᵀA_jψ if the method knows them.
Rounds = Iterator[tuple[Array, Array, Array | None]]
Method = Callable[[Game, int, np.random.Generator], Rounds]


def play(
    method: Method, game: Game, *, accuracy: float, failure: float = 0.01, rng: Seed = None
) -> Solution:
    """Play a real game until the gap closes. If T rounds fall short, start again with 2T."""
    if game.family.is_complex:
        raise ValueError("the baselines take real symmetric matrices; realify the game first")
    run = Run(arguments.probability(failure, "failure"), None, arguments.generator(rng))
    game = game.counted(run.meter)
    bracket = GameBracket(game, arguments.positive(accuracy, "accuracy"), run)
    R, r = game.primal_radius, game.dual_radius
    T = rounds_for(game, accuracy, failure, CONSTANTS["calibrated"])
    while not bracket.finished:
        looks, average = Looks(T), RunningAverage(game.n, run.meter)
        weights, payoffs = np.zeros((2, game.m))
        for t, (psi, p, exact) in enumerate(islice(method(game, T, run.rng), T), start=1):
            run.tick()
            average.add(psi)
            weights += p
            payoffs += 0 if exact is None else exact
            if looks.due(t):
                with run.meter.certifying():
                    values = average.expectations(game.family) if exact is None else payoffs / t
                    bracket.offer_primal(average.primal().scaled(R), R * values)
                    bracket.offer_dual(r * weights / t)
                bracket.record()
            if bracket.finished:
                break
        T *= 2
    run.progress.close()
    return bracket.solution(method.__name__, "none")
