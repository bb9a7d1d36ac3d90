"""The paper's solvers, run only until their certificates meet the accuracy.

This module is our addition. Every round is the paper's. What changes is when a run ends, and
how the next target g is chosen: from the certified bracket, at an accuracy that suits its width.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Lifted
from sdplab.gibbs import Expectations, gibbs_state
from sdplab.problems.bracket import Bracket, Looks, Run
from sdplab.problems.game_certificates import GameBracket
from sdplab.problems.primal import Primal
from sdplab.problems.reduction import Normalised, leading_block, normalise, signed, target_game
from sdplab.problems.sdp_certificates import SDPBracket
from sdplab.solvers import direct
from sdplab.solvers.two_sided import Constants, Round, rounds_for, two_sided

DENSE_LIMIT = 4096  # up to this n, a primal is certified exactly, as a dense matrix if need be


def two_sided_game(bracket: GameBracket, constants: Constants) -> None:
    """Run Algorithm 7 until the gap closes. If T rounds fall short, start again with 2T."""
    game, run = bracket.game, bracket.run
    R, r = game.primal_radius, game.dual_radius
    T = rounds_for(game, bracket.accuracy, run.failure, constants)

    def look(now: Round) -> bool:
        run.tick()
        hint[:] += now.feedback
        if looks.due(now.t):
            with run.meter.certifying():
                bracket.offer_dual(r * now.counts / now.t)
                if game.n > DENSE_LIMIT:
                    bracket.offer_average(now.average.primal(), hint)
                else:
                    values = now.average.expectations(game.family)
                    bracket.offer_primal(now.average.primal().scaled(R), R * values)
            bracket.record()
        return bracket.finished

    while not bracket.finished:
        looks, hint = Looks(T), np.zeros(game.m)
        two_sided(game, T, run.failure, constants, run.rng, look)
        T *= 2


class _Decided(Exception):
    """The current target has nothing more to tell."""


class _Target:
    """One step of the search: the midpoint g of the bracket, in the paper's units."""

    def __init__(self, bracket: SDPBracket) -> None:
        self.bracket, self._markup = bracket, bracket.markup
        self.form: Normalised = normalise(bracket.sdp, bracket.R, bracket.prices)
        low, high = max(bracket.lower / self.form.unit, -2.0), bracket.upper / self.form.unit
        self.g, self.width = max(-1.0, (low + high) / 2), high - low
        self._low = low + self.width / 4
        self._high = high - self.width / 4

    def offer(self, X: Primal, values: Array, weights: Array) -> None:
        """Pass on a pair. `values` and `weights` list the objective, then the constraints.

        Raises:
            _Decided: If the bracket has lost a quarter of its width, or its prices changed.
        """
        bracket, unit = self.bracket, self.form.unit
        bracket.offer_primal(X.scaled(bracket.R), bracket.R * values)
        if weights.any():
            # With no weight on the objective the others hint at infeasibility: scale them far up.
            y = weights[1:] / max(weights[0], 1e-3 * weights.sum())
            bracket.offer_dual(self.form.multipliers @ y)
        bracket.record()
        narrower = bracket.lower >= self._low * unit or bracket.upper <= self._high * unit
        if narrower or bracket.finished or bracket.markup != self._markup:
            raise _Decided


def _search(bracket: SDPBracket, attempt: Callable[[_Target, float], None]) -> None:
    """Try midpoints until the bracket closes, more finely whenever one stays undecided."""
    fineness = 1.0
    while not bracket.finished:
        target = _Target(bracket)
        with suppress(_Decided):
            attempt(target, fineness * min(1.0, target.width))
            fineness /= 2


def two_sided_search(bracket: SDPBracket, constants: Constants) -> None:
    """Solve an SDP through target-value games, each played by Algorithm 7."""
    run, lifted = bracket.run, Lifted(bracket.matrices)

    def attempt(target: _Target, accuracy: float) -> None:
        game = target_game(target.form.sdp, target.g)
        T = rounds_for(game, accuracy / (1 + target.form.sdp.radii[1]), run.failure, constants)
        looks = Looks(T)

        def look(now: Round) -> None:
            run.tick()
            if looks.due(now.t):
                with run.meter.certifying():
                    values = now.average.expectations(lifted)
                    target.offer(leading_block(now.average.primal()), values, now.counts)

        two_sided(game, T, run.failure, constants, run.rng, look)

    _search(bracket, attempt)


def _watch(run: Run, offer: Callable[[Array], None]) -> direct.Callback:
    """Return a callback that offers a phase's coefficients whenever a look is due."""
    looks = Looks(1)

    def callback(t: int, T: int, y: Array) -> None:
        nonlocal looks
        run.tick()
        looks = Looks(T, first=1) if t == 1 else looks
        if looks.due(t):
            offer(y)

    return callback


def _check_dense_limit(bracket: Bracket) -> None:
    if bracket.primal.n > DENSE_LIMIT and not bracket.finished:
        raise ValueError(
            f"method='direct' certifies its primal densely, which needs n ≤ {DENSE_LIMIT}; "
            f"here n = {bracket.primal.n}. Use method='two-sided'."
        )


def direct_search(bracket: SDPBracket, source: Expectations) -> None:
    """Solve an SDP by the two phases of Theorem 6.2, with expectations from `source`."""
    _check_dense_limit(bracket)
    run = bracket.run

    def attempt(target: _Target, accuracy: float) -> None:
        sdp = direct.with_trace_constraint(target.form.sdp)

        def offer(y: Array, z: float = 1.0) -> None:
            with run.meter.certifying():
                X = direct.PrimalCertificate(y, z).matrix(sdp)
                # The bracket finds the best multiplier of the trace constraint by itself.
                target.offer(X, X.expectations(bracket.matrices), np.delete(y, 1))

        look = _watch(run, offer)
        if direct.dual_phase(sdp, target.g, accuracy / 2, run.failure / 2, source, look) is None:
            found = direct.primal_phase(sdp, target.g, accuracy, run.failure / 2, source, look)
            if found is not None:
                offer(found.y, found.z)

    _search(bracket, attempt)


def direct_game(bracket: GameBracket, source: Expectations) -> None:
    """Solve a game by Algorithm 2: ask whether some state pays at least the bracket's midpoint."""
    _check_dense_limit(bracket)
    game, run = bracket.game, bracket.run
    omega = game.family.omega or 1.0
    A = signed(game.family, -1 / omega, -1 / omega)

    def offer(y: Array) -> None:
        bracket.offer_dual(game.dual_radius * y / y.sum())
        bracket.record()
        if bracket.finished or bracket.upper <= goal:
            raise _Decided

    while not bracket.finished:
        middle, width = (bracket.lower + bracket.upper) / 2, bracket.upper - bracket.lower
        goal, alpha = middle + width / 4, min(1 / 4, width / (5 * game.scale))
        b = game.offsets / omega - middle / game.scale
        with suppress(_Decided):
            y, _ = direct.feasibility(A, b, alpha, run.failure, source, _watch(run, offer))
            with run.meter.certifying():
                X = Primal(
                    game.n, dense=gibbs_state(A.combine(y).to_dense()), weight=game.primal_radius
                )
                bracket.offer_primal(X, X.expectations(game.family))
            bracket.record()
