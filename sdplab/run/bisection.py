"""The paper's solvers on an SDP, as steps for the loop.

Each answers whether the optimum is above a target g. The paper fixes the targets' accuracy in
advance. Here, as our addition, the next target is the middle of the bracket, at an accuracy that
suits its width, and it is given up as soon as the certificates have decided it.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.scaling import normalise
from sdplab.candidates import Candidate, Step, Steps
from sdplab.paper.constants import SolverConstants
from sdplab.paper.direct import PrimalCertificate, both_phases, with_trace_constraint
from sdplab.paper.gibbs import ExpectationSource
from sdplab.paper.reduction import leading_block, target_game
from sdplab.paper.two_sided import Round, algorithm_7, rounds_for
from sdplab.problems.primal import Primal
from sdplab.run.game_steps import check_dense_limit, phase_steps
from sdplab.steering.sdp import SDPBracket

LEAST_OBJECTIVE_SHARE = 1e-3  # of the weights; with less, the others hint at infeasibility


class _Standing(NamedTuple):
    """The bracket as the bisection sees it. Its lower end is an estimate."""

    low: float
    high: float
    price_factor: float


def _standing(bracket: SDPBracket) -> _Standing:
    return _Standing(bracket.prices.estimate, bracket.upper, bracket.prices.factor)


class _Target:
    """The bracket's midpoint `g` and its `width`, for the program `sdp` in the paper's form."""

    def __init__(self, bracket: SDPBracket) -> None:
        self._R = bracket.trace.value
        self._form = normalise(bracket.sdp, self._R, bracket.prices.values)
        self._start = _standing(bracket)
        self._low = max(self._start.low / self._form.unit, -2.0)  # the optimum is in [−1, 1]
        self._high = self._start.high / self._form.unit
        self.sdp = self._form.sdp
        self.g = max(-1.0, (self._low + self._high) / 2)
        self.width = self._high - self._low

    def candidates(self, X: Primal, weights: Array) -> list[Candidate]:
        """Translate a pair. `weights` lists the objective, and then the constraints."""
        found = [Candidate(X.scaled(self._R))]
        if weights.any():
            y = weights[1:] / max(weights[0], LEAST_OBJECTIVE_SHARE * weights.sum())
            found.append(Candidate(y=self._form.multipliers @ y))
        return found

    def is_decided(self, now: _Standing) -> bool:
        """Whether the bracket has lost a quarter of its width, or its prices have changed."""
        if now == self._start:
            return False
        risen = now.low >= (self._low + self.width / 4) * self._form.unit
        fallen = now.high <= (self._high - self.width / 4) * self._form.unit
        return risen or fallen or now.price_factor != self._start.price_factor


def _bisect(bracket: SDPBracket, attempt: Callable[[_Target, float], Steps]) -> Steps:
    """Try midpoints, twice as finely whenever one stays undecided."""
    fineness = 1.0
    while True:
        target = _Target(bracket)
        accuracy = fineness * float(np.clip(target.width, 1e-9, 1.0))
        for step in attempt(target, accuracy):
            yield step
            if target.is_decided(_standing(bracket)):
                break
        else:
            fineness /= 2


def two_sided(bracket: SDPBracket, constants: SolverConstants, rng: np.random.Generator) -> Steps:
    """Solve an SDP through target-value games, each played by Algorithm 7."""
    failure = bracket.verifier.failure

    def attempt(target: _Target, accuracy: float) -> Steps:
        game = target_game(target.sdp, target.g)
        _, r = target.sdp.radii
        T = rounds_for(game, accuracy / (1 + r), failure, constants)

        def averages(now: Round) -> list[Candidate]:
            Y, p = now.output(game)
            return target.candidates(leading_block(Y), p)

        for now in algorithm_7(game, T, failure, constants, rng):
            yield Step(now.t, partial(averages, now), T)

    return _bisect(bracket, attempt)


def direct(bracket: SDPBracket, source: ExpectationSource) -> Steps:
    """Solve an SDP by the two phases of Theorem 6.2, with expectations from `source`."""
    check_dense_limit(bracket.sdp.n)

    def attempt(target: _Target, accuracy: float) -> Steps:
        sdp = with_trace_constraint(target.sdp)

        def candidates(y: Array, z: float = 1.0) -> list[Candidate]:
            X = PrimalCertificate(y, z).matrix(sdp)
            # The certificate finds the best multiplier of the trace constraint by itself.
            return target.candidates(X, np.delete(y, 1))

        phases = both_phases(sdp, target.g, accuracy, bracket.verifier.failure, source)
        found = yield from phase_steps(phases, candidates)
        if isinstance(found, PrimalCertificate):
            yield Step(0, partial(candidates, found.y, found.z))

    return _bisect(bracket, attempt)
