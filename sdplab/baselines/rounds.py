"""A baseline's rounds as candidates, so that it gets the certificates that Algorithm 7 gets."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sdplab.arguments import Array
from sdplab.candidates import Candidate, Step, Steps
from sdplab.problems.game import Game
from sdplab.problems.primal import RunningAverage

# Each round's unit vector ψ, its distribution p, and every ψᵀA_jψ if the method knows them.
Iterates = Iterator[tuple[Array, Array, Array | None]]
Baseline = Callable[[Game, int, np.random.Generator], Iterates]


def averaged(method: Baseline, game: Game, T: int, rng: np.random.Generator) -> Steps:
    """Play T rounds, and offer the averages."""
    average = RunningAverage(game.n, game.family.meter)
    weights = np.zeros(game.m)
    payoffs = np.zeros(game.m)
    iterates = method(game, T, rng)
    for t, (psi, p, exact_payoffs) in zip(range(1, T + 1), iterates, strict=False):
        average.add(psi)
        weights += p
        known_payoffs = None
        if exact_payoffs is not None:
            payoffs += exact_payoffs
            known_payoffs = payoffs
        yield Step(t, partial(_candidates, game, t, average, weights, known_payoffs), T)


def _candidates(
    game: Game, t: int, average: RunningAverage, weights: Array, payoffs: Array | None
) -> Iterator[Candidate]:
    """Yield X and then y, given the sums of the distributions and the payoffs over t rounds."""
    X = average.primal().scaled(game.primal_radius)
    # The certificate's margin for summing X's factors covers our sum, until they are folded.
    if payoffs is not None and X.dense is None:
        yield Candidate(X, values=game.primal_radius * payoffs / t)
    else:
        yield Candidate(X)
    yield Candidate(y=game.dual_radius * weights / t)
