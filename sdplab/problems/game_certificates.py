"""Certificates for a game: r·min_j ⟨payoff j, X⟩ ≤ value ≤ R·λ_max(Σ y_j payoff j)."""

import numpy as np

from sdplab.arguments import Array
from sdplab.problems.bracket import Bracket, Run
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal
from sdplab.problems.sampled_certificate import bounded_expectations, compact, selected_expectations

PROBES = 24  # the constraints that a probe evaluates
CHEAP = 2**22  # up to this many entries, reading them all is as quick as a probe


def probe(game: Game, X: Primal, hint: Array) -> float:
    """Guess the worst payoff of an average of states, from the constraints that look worst."""
    family = game.family
    if X.dense is not None or family.m * family.n * family.sparsity <= CHEAP:
        return float((compact(X).expectations(family) + game.offsets).min())
    worst = np.argpartition(hint, min(PROBES, game.m - 1))[:PROBES]
    return float((selected_expectations(family, X, worst) + game.offsets[worst]).min())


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
        """Consider a matrix of trace R, whose ⟨A_j, X⟩ are at least `values`."""
        game = self.game
        lower = game.dual_radius * (values + game.primal_radius * game.offsets).min()
        if lower > self.lower:
            self.primal, self.lower = X, lower

    def offer_average(self, X: Primal, hint: Array) -> float:
        """Consider an average of states, reading as little as may be. Return its likely bound.

        `hint` is any rough estimate of the payoffs. It steers the effort, and not the result.
        """
        game, unit = self.game, self.game.primal_radius * self.game.dual_radius
        likely = unit * probe(game, X, hint)
        if (goal := self.goal(self.upper - likely)) is None:
            return likely

        def doubt(values: Array, errors: Array) -> Array:
            return unit * (values - errors + game.offsets) < self.upper - goal

        closing, run = goal <= self.accuracy, self.run
        width = goal / (game.scale or 1.0) * (0.7 if closing else 0.3)
        values, errors = bounded_expectations(
            game.family, X, width, doubt if closing else None, run.allowance(), run.certificate_rng
        )
        X = compact(X) if len(X.factors) > X.n else X
        self.offer_primal(X.scaled(game.primal_radius), game.primal_radius * (values - errors))
        return likely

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
