"""Which strategies of a game to certify, and how much of the input to read for each."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.work import sum_work
from sdplab.candidates import Candidate
from sdplab.certificates.game import GameBounds
from sdplab.certificates.sampled import (
    QUICK_READ_ENTRIES,
    compact,
    exact_rows,
    is_quick_to_read,
    rows_for,
    selected_expectations,
)
from sdplab.certificates.verdict import Verdict, with_status
from sdplab.certificates.verifier import Verifier
from sdplab.paper.reduction import ritz_steps
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal
from sdplab.steering.bracket import Bracket
from sdplab.steering.eigenvector import guess_steps, top_ritz_vector
from sdplab.steering.probe import FIRST_WIDTH, probe

HARDEST = 64  # the payoffs in the eigenvector shortcut of a large game
MATRIX_FREE_ALLOWANCE = 32  # so many times more entries are cheap to add up if none is stored
TYPICAL_PAYOFFS = 8  # drawn at random, to see where the bulk of the payoffs lies
CLEARANCE = 1.7  # half-widths between an interval's centre and the goal: its own, and its noise
EARLY_SHARE = 0.25  # of the work so far, for a certificate that cannot close the bracket


class GameBracket(Bracket):
    """The search for bounds on the value of a game."""

    def __init__(self, game: Game, accuracy: float, verifier: Verifier) -> None:
        super().__init__(game.n, verifier)
        self.game = game
        self.bounds = GameBounds.from_norms(game)
        self.eigenvector = self.bounds.primal.factors[0]  # until `shortcuts` has found it
        self._accuracy = accuracy
        self._work = 0.0  # an estimate of the multiply-adds in guesses and certificates

    @property
    def lower(self) -> float:
        return self.bounds.lower

    @property
    def upper(self) -> float:
        return self.bounds.upper

    @property
    def accuracy(self) -> float:
        return self._accuracy

    def open(self) -> None:
        self.bounds = self.bounds.with_corner(self.verifier)

    def shortcuts(self) -> Iterator[Candidate]:
        """Yield uniform weights, and the top eigenvector of the payoffs, each weighed by −offset.

        Of an input that takes long to read, only the payoffs with the lowest offsets are used.
        The eigenvector is kept, as the start of the low-rank method.
        """
        A = self.game.family
        offsets = self.game.offsets
        entries = A.size if A.m > HARDEST else 0
        allowance = MATRIX_FREE_ALLOWANCE if A.matrix_free else 1
        if entries <= allowance * QUICK_READ_ENTRIES:
            yield Candidate(y=np.ones(A.m))

        weights = -offsets if np.ptp(offsets) else np.ones(A.m)
        if entries > QUICK_READ_ENTRIES:
            easier = np.argpartition(offsets, HARDEST)[HARDEST:]
            weights[easier] = 0
        if weights.any():
            weights = weights / abs(weights).max() / (A.omega or 1.0)
        self.eigenvector = top_ritz_vector(A.combine(weights), self.verifier.rng)
        self._work += guess_steps(A.n) * sum_work(A, np.flatnonzero(weights))
        yield Candidate(Primal(A.n, (self.eigenvector,)), hint=offsets)

    def offer(self, candidate: Candidate) -> float | None:
        if candidate.y is not None:
            self._offer_dual(candidate.y)
        X = candidate.X
        if X is None or not 0 < X.trace < np.inf:
            return None
        if candidate.hint is not None:
            X = X.scaled(self.game.primal_radius / X.trace)
            return self._offer_sampled(X, candidate.hint, candidate.work)
        self._keep(self.bounds.with_primal(X, self.verifier, candidate.values))
        return None

    def verdict(self, cut_short: bool) -> Verdict:
        bounds = self.bounds
        found = Verdict(
            float(bounds.lower),
            float(bounds.upper),
            bounds.primal,
            bounds.dual,
            float(bounds.objective),
            violation=0.0,
        )
        return with_status(found, self.accuracy)

    def _offer_dual(self, y: Array) -> None:
        A = self.game.family
        slack = self.slack
        self.bounds = self.bounds.with_dual(y, self.verifier, slack)
        if not is_quick_to_read(A):  # if it is, every certificate is affordable
            steps = ritz_steps(A.n, 2 * self.game.scale, slack, self.verifier.failure)
            self._work += min(steps, A.n) * sum_work(A, np.flatnonzero(y))

    def _keep(self, bounds: GameBounds, probed_payoff: float = np.inf) -> None:
        """Take the bounds if their lower end is better, with X in a form that is quick to use."""
        if not bounds.lower > self.lower:
            return
        X = bounds.primal
        if len(X.factors) > X.n:
            X = compact(X)
        self.bounds = replace(bounds, primal=X, objective=min(probed_payoff, bounds.objective))

    def _offer_sampled(self, X: Primal, hint: Array, method_work: float) -> float:
        """Probe the payoffs that the hint calls worst, and read on only if a bound is likely."""
        game = self.game
        r = game.dual_radius
        offsets = game.primal_radius * game.offsets
        probed, values = probe(game.family, X, hint)
        columns = sum(factor.shape[1] for factor in X.factors)
        self._work += columns * len(probed) * game.family.size / game.m
        probed_payoff = r * (values + offsets[probed]).min()
        likely_gap = self.upper - probed_payoff
        goal = self.goal(likely_gap)
        if goal is None:
            return likely_gap

        # A closing certificate starts with wide intervals, and narrows those that leave a doubt.
        # An early one samples once, so its intervals must be well inside the goal from the start.
        closing = goal <= self.accuracy
        relative_goal = goal / (game.scale or 1.0)
        width = max(0.7 * relative_goal, FIRST_WIDTH) if closing else 0.3 * relative_goal
        wanted_lower = self.upper - goal

        def doubt(values: Array, errors: Array) -> Array:
            return r * (values - errors + offsets) < wanted_lower

        if len(probed) < game.m:
            work = self._certificate_work(X, width, closing)
            share = 1.0 if closing else EARLY_SHARE
            if work > QUICK_READ_ENTRIES + share * (method_work + self._work):
                return likely_gap  # it would cost more than the run has so far, so waiting pays
            self._work += work
        reading = self.verifier.sample(game.family, X, width, doubt if closing else None)
        self._keep(self.bounds.with_reading(X, reading), probed_payoff)
        return likely_gap

    def _certificate_work(self, X: Primal, width: float, closing: bool) -> float:
        """Estimate the multiply-adds of a certificate that starts from intervals of this width."""
        A = self.game.family
        if closing:
            width = min(width, self._width_that_clears_the_bulk(X))
        rows = min(rows_for(A, width, self.verifier.failure / 100), exact_rows(A, X))
        return rows * A.m * A.sparsity

    def _width_that_clears_the_bulk(self, X: Primal) -> float:
        """Draw a few payoffs. Return the half-width at which their intervals leave no doubt."""
        game = self.game
        drawn = self.verifier.rng.integers(game.m, size=TYPICAL_PAYOFFS)
        offsets = game.primal_radius * game.offsets[drawn]
        bulk = game.dual_radius * (selected_expectations(game.family, X, drawn) + offsets).min()
        return (bulk - self.upper + self.accuracy) / (CLEARANCE * game.scale)
