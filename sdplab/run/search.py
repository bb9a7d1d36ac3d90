"""What to play next, given the bounds so far. This is our addition: every round is a method's.

The paper's schedules are very long. Here a game is played until its certificates close, and the
next target g is the middle of the certified bracket, at an accuracy that suits its width. These
generators read the bracket, and only the loop changes it.
"""

from collections.abc import Callable, Generator, Iterator
from functools import partial

import numpy as np

from sdplab.arguments import Array
from sdplab.baselines.rounds import Baseline, averaged
from sdplab.beyond.batched import batched
from sdplab.beyond.interior_point import interior_point
from sdplab.beyond.penalty import PenaltyGame
from sdplab.beyond.scaling import normalise
from sdplab.candidates import Candidate, Phase, Result, Step, Steps
from sdplab.certificates.dual import without_faint
from sdplab.certificates.game import GameBracket
from sdplab.certificates.sdp import SDPBracket
from sdplab.families.views import signed
from sdplab.paper import direct
from sdplab.paper.constants import SolverConstants
from sdplab.paper.gibbs import ExpectationSource
from sdplab.paper.reduction import leading_block, target_game
from sdplab.paper.two_sided import algorithm_7, rounds_for
from sdplab.problems.primal import Primal, gibbs_state

DENSE_LIMIT = 4096  # up to this n, a primal is certified exactly, as a dense matrix if need be
Random = np.random.Generator


def doubling(
    bracket: GameBracket, constants: SolverConstants, play: Callable[[int], Steps]
) -> Steps:
    """Play Theorem 7.1's number of rounds T. If they fall short, start again with 2T."""
    T = rounds_for(bracket.game, bracket.accuracy, bracket.verifier.failure, constants)
    while True:
        yield from play(T)
        T *= 2


def baseline(
    method: Baseline, bracket: GameBracket, constants: SolverConstants, rng: Random
) -> Steps:
    """Offer the averages of a baseline, on Algorithm 7's schedule."""
    return doubling(bracket, constants, lambda T: averaged(method, bracket.game, T, rng))


def two_sided_game(bracket: GameBracket, constants: SolverConstants, rng: Random) -> Steps:
    """Offer the averages of Algorithm 7."""
    game = bracket.game
    large = game.n > DENSE_LIMIT or game.n * game.m * game.family.sparsity > 2**26

    def play(T: int) -> Steps:
        def averages() -> Iterator[Candidate]:
            X, y = now.output(game)
            yield Candidate(X, y, hint if large else None)

        hint = np.zeros(game.m)
        for now in algorithm_7(game, T, bracket.verifier.failure, constants, rng):
            hint += now.feedback
            yield Step(now.t, averages, T)

    return doubling(bracket, constants, play)


def _until(decided: Callable[..., bool], steps: Steps) -> Generator[Step, float | None, bool]:
    """Pass steps on until a question is decided, and say whether it was."""
    for step in steps:
        yield step
        if decided():
            return True
    return False


def _standing(bracket: SDPBracket) -> tuple[float, float, float]:
    return bracket.steering.guess, bracket.upper, bracket.steering.markup


class _Target:
    """One step of the search: the midpoint g of the bracket, in the paper's units."""

    def __init__(self, bracket: SDPBracket) -> None:
        self._bracket, self._then = bracket, _standing(bracket)
        self._form = form = normalise(bracket.sdp, bracket.trace.value, bracket.prices)
        low, high = max(bracket.steering.guess / form.unit, -2.0), bracket.upper / form.unit
        self.sdp, self.g, self.width = form.sdp, max(-1.0, (low + high) / 2), high - low
        self._low, self._high = low + self.width / 4, high - self.width / 4

    def candidates(self, X: Primal, weights: Array) -> Iterator[Candidate]:
        """Translate a pair. `weights` lists the objective, and then the constraints."""
        yield Candidate(X.scaled(self._bracket.trace.value))
        if weights.any():
            # With no weight on the objective the others hint at infeasibility: scale them far up.
            y = weights[1:] / max(weights[0], 1e-3 * weights.sum())
            yield Candidate(y=self._form.multipliers @ y)

    def decided(self) -> bool:
        """Whether the bracket has lost a quarter of its width, or its prices have changed."""
        low, high, markup = now = _standing(self._bracket)
        narrower = low >= self._low * self._form.unit or high <= self._high * self._form.unit
        return markup != self._then[2] or (narrower and now != self._then)


def _search(bracket: SDPBracket, attempt: Callable[[_Target, float], Steps]) -> Steps:
    """Try midpoints, more finely whenever one stays undecided."""
    fineness = 1.0
    while True:
        target = _Target(bracket)
        steps = attempt(target, fineness * float(np.clip(target.width, 1e-9, 1.0)))
        if not (yield from _until(target.decided, steps)):
            fineness /= 2


def two_sided_sdp(bracket: SDPBracket, constants: SolverConstants, rng: Random) -> Steps:
    """Solve an SDP through target-value games, each played by Algorithm 7."""
    failure = bracket.verifier.failure

    def attempt(target: _Target, accuracy: float) -> Steps:
        def averages() -> Iterator[Candidate]:
            Y, p = now.output(game)
            return target.candidates(leading_block(Y), p)

        game = target_game(target.sdp, target.g)
        T = rounds_for(game, accuracy / (1 + target.sdp.radii[1]), failure, constants)
        for now in algorithm_7(game, T, failure, constants, rng):
            yield Step(now.t, averages, T)

    return _search(bracket, attempt)


def _phase(
    rounds: Phase[Result], candidates: Callable[[Array], Iterator[Candidate]]
) -> Generator[Step, float | None, Result]:
    """Offer the coefficients of H after each round of the direct solver, and return its result."""
    while True:
        try:
            t, T, y = next(rounds)
        except StopIteration as end:
            return end.value
        yield Step(t, partial(candidates, y), T)


def _check_dense_limit(n: int) -> None:
    if n > DENSE_LIMIT:
        raise ValueError(
            f"method='direct' certifies its primal densely, which needs n ≤ {DENSE_LIMIT}; "
            f"here n = {n}. Use method='two-sided'."
        )


def direct_sdp(bracket: SDPBracket, source: ExpectationSource) -> Steps:
    """Solve an SDP by the two phases of Theorem 6.2, with expectations from `source`."""
    _check_dense_limit(bracket.sdp.n)

    def attempt(target: _Target, accuracy: float) -> Steps:
        def candidates(y: Array, z: float = 1.0) -> Iterator[Candidate]:
            # The bracket finds the best multiplier of the trace constraint by itself.
            return target.candidates(direct.PrimalCertificate(y, z).matrix(sdp), np.delete(y, 1))

        sdp = direct.with_trace_constraint(target.sdp)
        rounds = direct.both_phases(sdp, target.g, accuracy, bracket.verifier.failure, source)
        if isinstance(found := (yield from _phase(rounds, candidates)), direct.PrimalCertificate):
            yield Step(0, partial(candidates, found.y, found.z))

    return _search(bracket, attempt)


def direct_game(bracket: GameBracket, source: ExpectationSource) -> Steps:
    """Solve a game by Algorithm 2: ask whether some state pays at least the bracket's midpoint."""
    game, omega = bracket.game, bracket.game.family.omega or 1.0
    _check_dense_limit(game.n)
    A = signed(game.family, -1 / omega, -1 / omega)

    def dual(y: Array) -> Iterator[Candidate]:
        yield Candidate(y=game.dual_radius * y / y.sum())

    def primal(y: Array) -> Iterator[Candidate]:
        rho = gibbs_state(A.combine(y).to_dense())
        yield Candidate(Primal(game.n, dense=rho, weight=game.primal_radius))

    def attempt(middle: float, alpha: float) -> Steps:
        b = game.offsets / omega - middle / game.scale
        rounds = direct.algorithm_2(A, b, alpha, bracket.verifier.failure, source)
        y, _ = yield from _phase(rounds, dual)
        yield Step(0, partial(primal, y))

    while True:
        middle, width = (bracket.lower + bracket.upper) / 2, bracket.upper - bracket.lower
        steps = attempt(middle, min(1 / 4, width / (5 * game.scale)))
        yield from _until(lambda goal=middle + width / 4: bracket.upper <= goal, steps)


def batched_sdp(bracket: SDPBracket, rng: Random) -> Steps:
    """Play the penalty game, at a rate no lower than the price of a violation."""
    r = 0.0
    while True:
        r = max(2 * r, 1.0, bracket.rate)
        margin = bracket.likely_accuracy / 2 * (bracket.promise is None)  # to land inside
        penalty = PenaltyGame(
            bracket.sdp, bracket.trace.value, bool(bracket.trace.least), r, margin
        )
        steps, gap = batched(penalty.game, rng), None
        while bracket.rate <= r * (1 + 1e-9):
            t, pairs, _ = steps.send(gap)
            gap = yield Step(t, lambda f=pairs, game=penalty: map(game.translate, f()))


def interior_point_sdp(bracket: SDPBracket) -> Steps:
    """Solve once. If no proof follows, solve again: with a margin for the dual, and rescaled."""
    yield from interior_point(sdp := bracket.sdp)
    near_zero = bracket.lower <= 0 <= bracket.upper <= bracket.lower + bracket.accuracy
    if bracket.nearest is None or near_zero:
        return
    X, value = bracket.nearest.point.X, bracket.nearest.point.objective
    diagonal = X.weight * (abs(X.factors[0]) ** 2).sum(axis=1)
    diagonal = diagonal.clip(1e-30 * X.trace) + 1e-300
    # Where neither C nor any multiplier reaches, the dual's slack is exactly 0 and needs no margin.
    used = np.flatnonzero(without_faint(sdp, bracket.nearest.y, bracket.norm))
    reached = np.isin(np.arange(X.n), np.r_[sdp.objective.all_entries()[1], sdp.listed(used)[1]])
    shift = reached / (4 * X.n * (diagonal + diagonal[reached].sum() / X.n))
    for margin in sorted({bracket.likely_accuracy, max(bracket.likely_accuracy, abs(value) / 100)}):
        if not bracket.upper - value <= margin / 2:
            yield from interior_point(sdp, shift=margin * shift)
    yield from interior_point(sdp, d=np.sqrt(diagonal))
