"""The paper's solvers and the baselines on a game, as steps for the loop.

The paper's schedules are very long. Here a game is played only until its certificates close, which
is our addition. These generators read the bracket, and only the loop changes it.
"""

from collections.abc import Callable, Generator, Iterator
from functools import partial

import numpy as np

from sdplab.arguments import Array
from sdplab.baselines.rounds import Baseline, averaged
from sdplab.beyond.work import filter_work, row_work
from sdplab.candidates import Candidate, Step, Steps
from sdplab.families import Family
from sdplab.families.views import signed
from sdplab.paper.constants import SolverConstants
from sdplab.paper.direct import algorithm_2
from sdplab.paper.gibbs import ExpectationSource
from sdplab.paper.phases import Phase, Result
from sdplab.paper.two_sided import Round, algorithm_7, rounds_for
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal, gibbs_state
from sdplab.steering.game import GameBracket

DENSE_LIMIT = 4096  # up to this n, a primal is certified exactly, as a dense matrix if need be
LARGE_INPUT = 2**26  # above this many entries, Algorithm 7's certificates may sample rows


def two_sided(bracket: GameBracket, constants: SolverConstants, rng: np.random.Generator) -> Steps:
    """Offer the averages of Algorithm 7."""
    game = bracket.game
    large = game.n > DENSE_LIMIT or game.n * game.m * game.family.sparsity > LARGE_INPUT
    for T in _doubling_lengths(bracket, constants):
        losses = np.zeros(game.m)
        hint = losses if large else None
        work = 0.0
        for now in algorithm_7(game, T, bracket.verifier.failure, constants, rng):
            losses += now.feedback
            if large:
                steps = min(now.steps, now.H.n)
                work += filter_work(now.H, steps, now.steps) + row_work(game.family)
            yield Step(now.t, partial(_averages, game, now, hint, work), T)


def baseline(
    method: Baseline, bracket: GameBracket, constants: SolverConstants, rng: np.random.Generator
) -> Steps:
    """Offer the averages of a baseline, on Algorithm 7's schedule."""
    for T in _doubling_lengths(bracket, constants):
        yield from averaged(method, bracket.game, T, rng)


def _doubling_lengths(bracket: GameBracket, constants: SolverConstants) -> Iterator[int]:
    """Yield Theorem 7.1's number of rounds T, and then 2T, 4T, … in case they fall short."""
    T = rounds_for(bracket.game, bracket.accuracy, bracket.verifier.failure, constants)
    while True:
        yield T
        T *= 2


def _averages(game: Game, now: Round, hint: Array | None, work: float) -> list[Candidate]:
    X, y = now.output(game)
    return [Candidate(X, y, hint, work=work)]


def direct(bracket: GameBracket, source: ExpectationSource) -> Steps:
    """Bisect by Algorithm 2: ask whether some state is paid at least the bracket's midpoint."""
    check_dense_limit(bracket.game.n)
    omega = bracket.game.family.omega or 1.0
    constraints = signed(bracket.game.family, -1 / omega, -1 / omega)
    while True:
        middle = (bracket.lower + bracket.upper) / 2
        width = bracket.upper - bracket.lower
        for step in _feasibility(bracket, constraints, middle, width, source):
            yield step
            if bracket.upper <= middle + width / 4:  # the dual has already decided it
                break


def _feasibility(
    bracket: GameBracket, A: Family, middle: float, width: float, source: ExpectationSource
) -> Steps:
    """Offer Algorithm 2's coefficients as a dual in each round, and its last state as a primal."""
    game = bracket.game
    b = game.offsets / (game.family.omega or 1.0) - middle / game.scale
    alpha = min(1 / 4, width / (5 * game.scale))

    def dual(y: Array) -> list[Candidate]:
        return [Candidate(y=game.dual_radius * y / y.sum())]

    def primal(y: Array) -> list[Candidate]:
        rho = gibbs_state(A.combine(y).to_dense())
        return [Candidate(Primal(game.n, dense=rho, weight=game.primal_radius))]

    phase = algorithm_2(A, b, alpha, bracket.verifier.failure, source)
    y, _ = yield from phase_steps(phase, dual)
    yield Step(0, partial(primal, y))


def phase_steps(
    phase: Phase[Result], candidates: Callable[[Array], list[Candidate]]
) -> Generator[Step, float | None, Result]:
    """Offer the coefficients of H after each round of the direct solver, and return its result."""
    while True:
        try:
            t, T, y = next(phase)
        except StopIteration as end:
            return end.value
        yield Step(t, partial(candidates, y), T)


def check_dense_limit(n: int) -> None:
    """Refuse a problem whose Gibbs state is too large for the direct solver to write out."""
    if n > DENSE_LIMIT:
        raise ValueError(
            f"method='direct' certifies its primal densely, which needs n ≤ {DENSE_LIMIT}; "
            f"here n = {n}. Use method='two-sided'."
        )
