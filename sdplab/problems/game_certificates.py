"""Certificates for a game: r·min_j ⟨payoff j, X⟩ ≤ value ≤ R·λ_max(Σ y_j payoff j)."""

import numpy as np

from sdplab.arguments import Array
from sdplab.problems.bracket import Bracket, Run
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal


class GameBracket(Bracket):
    """The best bounds on the value of a game."""

    def __init__(self, game: Game, accuracy: float, run: Run) -> None:
        super().__init__(run)
        self.game, self._accuracy = game, accuracy
        family, R, r = game.family, game.primal_radius, game.dual_radius

        # The starting pair costs one row of each matrix: X = R·e₀e₀ᵀ, and the safest constraint.
        highest = game.offsets + family.norms * (1 + 1e-13)  # a margin for round-off
        self._safest = int(highest.argmin())
        self._dominated = game.offsets - family.norms > highest.min()
        self.dual, self.upper = r * np.eye(1, game.m, self._safest)[0], R * r * highest.min()
        e_0, self.lower = np.eye(game.n, 1), -np.inf
        with run.meter.certifying():
            corner = family.row_products(np.zeros(1, np.int64), e_0)[0].real
        self.offer_primal(Primal(game.n, (e_0,), weight=R), R * corner)
        self.record()

    @property
    def accuracy(self) -> float:
        return self._accuracy

    def offer_primal(self, X: Primal, values: Array) -> None:
        """Consider a matrix of trace R, whose exact ⟨A_j, X⟩ are `values`."""
        game = self.game
        lower = game.dual_radius * (values + game.primal_radius * game.offsets).min()
        if lower > self.lower:
            self.primal, self.lower = X, lower

    def offer_dual(self, y: Array) -> None:
        """Consider weights that sum to r."""
        # A payoff that is above another for every X only hurts. Early rounds can pick one.
        y, wasted = np.where(self._dominated, 0.0, y), y[self._dominated].sum()
        y[self._safest] += wasted
        R = self.game.primal_radius
        with self.run.meter.certifying():
            top = self.run.ceiling(self.game.family, y, self.slack / R)
        upper = R * (top + (y * self.game.offsets).sum())
        if upper < self.upper:
            self.dual, self.upper = y, upper
