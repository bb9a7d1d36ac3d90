"""Certificates for a game: r·min_j ⟨payoff j, X⟩ ≤ value ≤ R·λ_max(Σ y_j payoff j)."""

import numpy as np

from sdplab.arguments import Array
from sdplab.candidates import Candidate
from sdplab.certificates.bracket import Bracket, Verifier
from sdplab.certificates.sampled import bounded_expectations, compact, probe
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal


class GameBracket(Bracket):
    """The best bounds on the value of a game. A primal has trace R, and a dual sums to r."""

    def __init__(self, game: Game, accuracy: float, verifier: Verifier) -> None:
        self.game, self._accuracy = game, accuracy
        R, r, norms = game.primal_radius, game.dual_radius, game.family.norms
        highest = game.offsets + norms * (1 + 1e-13)  # a margin for round-off
        self._safest = int(highest.argmin())
        self._dominated, self._offsets = game.offsets - norms > highest.min(), R * game.offsets
        X, y = Primal(game.n, (np.eye(game.n, 1),), weight=R), np.eye(1, game.m, self._safest)[0]
        super().__init__(X, r * y, verifier)
        self.upper = R * r * highest.min()

    @property
    def accuracy(self) -> float:
        return self._accuracy

    def open(self) -> None:
        """Evaluate X = R·e₀e₀ᵀ, which costs one row of each matrix."""
        corner = self.game.family.row_products(np.zeros(1, np.int64), self.primal.factors[0])
        self._offer_primal(self.primal, self.game.primal_radius * corner[0].real)

    def offer(self, candidate: Candidate) -> float | None:
        X, y, hint, values = candidate
        if y is not None:
            self._offer_dual(y)
        if X is not None and hint is not None:
            return self._offer_sampled(X, hint)
        if X is not None:
            exact = self.verifier.expectations
            self._offer_primal(X, exact(self.game.family, X) if values is None else values)
        return None

    def _offer_primal(self, X: Primal, values: Array) -> None:
        """Consider a matrix whose ⟨A_j, X⟩ are at least `values`."""
        if (lower := self.game.dual_radius * (values + self._offsets).min()) > self.lower:
            self.primal, self.lower = X, lower

    def _offer_sampled(self, X: Primal, hint: Array) -> float:
        """Consider a matrix, reading as little as may be. The hint steers only the effort."""
        game, r, verifier = self.game, self.game.dual_radius, self.verifier
        worst, values = probe(game.family, X, hint)
        likely = self.upper - r * (values + self._offsets[worst]).min()
        if (goal := self.goal(likely)) is None:
            return likely

        def doubt(values: Array, errors: Array) -> Array:
            return r * (values - errors + self._offsets) < self.upper - goal

        closing = goal <= self.accuracy
        width = goal / (game.scale or 1.0) * (0.7 if closing else 0.3)
        values, errors = bounded_expectations(
            game.family, X, width, doubt if closing else None, verifier.allowance(), verifier.rng
        )
        self._offer_primal(compact(X) if len(X.factors) > X.n else X, values - errors)
        return likely

    def _offer_dual(self, y: Array) -> None:
        # A payoff that is above another for every X only hurts. Early rounds can pick one.
        y, wasted = np.where(self._dominated, 0.0, y), y[self._dominated].sum()
        y[self._safest] += wasted
        R = self.game.primal_radius
        top = self.verifier.ceiling(self.game.family, y, self.slack / R)
        if (upper := R * (top + (y * self.game.offsets).sum())) < self.upper:
            self.dual, self.upper = y, upper
