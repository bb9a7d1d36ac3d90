"""A baseline's rounds as candidates, so that it gets the certificates that Algorithm 7 gets."""

from collections.abc import Callable, Iterator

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
    R, r = game.primal_radius, game.dual_radius
    average, (weights, payoffs) = RunningAverage(game.n, game.family.meter), np.zeros((2, game.m))

    def candidates() -> Iterator[Candidate]:
        X = average.primal().scaled(R)
        # The certificate's margin for summing X's factors covers our sum, until they are folded.
        is_covered = exact is not None and X.dense is None
        yield Candidate(X, values=R * payoffs / t if is_covered else None)
        yield Candidate(y=r * weights / t)

    for t, (psi, p, exact) in zip(range(1, T + 1), method(game, T, rng), strict=False):
        average.add(psi)
        weights += p
        payoffs += 0 if exact is None else exact
        yield Step(t, candidates, T)
