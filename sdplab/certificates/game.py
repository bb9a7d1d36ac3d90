"""What has been proved about a game's value.

Payoff j is A_j + offset_j·I. Any X ⪰ 0 of trace R and any y ≥ 0 of sum r give

    r·min_j ⟨payoff j, X⟩ ≤ value ≤ R·λ_max(Σ y_j payoff j).

`verifier.py` measures both sides. This file scales the pair, and allows for the last round-off.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.rounding import check_range, gamma, underflow
from sdplab.certificates.verifier import Reading, Verifier
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal


@dataclass(frozen=True)
class GameBounds:
    """The best strategy of each player so far. It never changes: each `with_…` returns a new one.

    Attributes:
        game: The game.
        primal: The X that proves `lower`.
        dual: The y that proves `upper`.
        lower: The value is at least this.
        upper: The value is at most this.
        objective: r times the least payoff of X, among those that were read whole.
    """

    game: Game
    primal: Primal
    dual: Array
    lower: float
    upper: float
    objective: float = np.nan

    @classmethod
    def from_norms(cls, game: Game) -> Self:
        """Read nothing: put all of y on the payoff whose norm and offset allow the least."""
        R = game.primal_radius
        r = game.dual_radius
        check_range("R·r·ω", R, r, game.family.omega)
        check_range("R·r", R, r)
        check_range("r", r)
        ceilings = _ceilings(game)
        y = r * np.eye(1, game.m, int(ceilings.argmin()))[0]
        upper = R * r * ceilings.min() + underflow(ceilings.min())
        corner = Primal(game.n, (np.eye(game.n, 1),), weight=R)
        return cls(game, corner, y, -np.inf, upper)

    def with_corner(self, verifier: Verifier) -> Self:
        """Try X = R·e₀e₀ᵀ, which costs one row of each matrix."""
        game = self.game
        e0 = np.eye(game.n, 1)
        corners = game.family.row_products(np.zeros(1, np.int64), e0)[0].real
        X = Primal(game.n, (e0,), weight=game.primal_radius)
        values = game.primal_radius * corners
        return self.with_reading(X, verifier.read(game.family, X, values))

    def with_primal(self, X: Primal, verifier: Verifier, values: Array | None = None) -> Self:
        """Scale X to trace R, and read all of its payoffs. Given ⟨A_j, X⟩ are taken on trust."""
        factor = self.game.primal_radius / X.trace
        X = X.scaled(factor)
        if values is not None:
            values = factor * values
        return self.with_reading(X, verifier.read(self.game.family, X, values))

    def with_reading(self, X: Primal, reading: Reading) -> Self:
        """Keep X if the lower bound from this reading of it is the best."""
        if reading.unit == np.inf:
            return self
        game = self.game
        offsets = game.primal_radius * game.offsets
        payoffs = reading.values + offsets
        # The reading is of a matrix whose trace is only near R, so that must still be rescaled.
        rescaling = (abs(X.trace - game.primal_radius) + reading.unit) * game.family.norms
        round_off = gamma(4) * (abs(reading.values) + abs(offsets))
        round_off += underflow(game.offsets)
        least = (payoffs - reading.errors - rescaling - round_off).min()
        lower = game.dual_radius * least - underflow(least)
        if not lower > self.lower:
            return self
        objective = game.dual_radius * payoffs.min(where=reading.whole, initial=np.inf)
        return replace(self, primal=X, lower=lower, objective=objective)

    def with_dual(self, multipliers: Array, verifier: Verifier, slack: float) -> Self:
        """Make any multipliers a strategy, and keep it if its upper bound is the best.

        The eigenvalue is found so closely that it adds at most `slack` to the bound.
        """
        game = self.game
        y = np.maximum(multipliers, 0)
        if not 0 < y.sum() < np.inf:
            return self
        y = y / y.sum() * game.dual_radius
        terms = np.count_nonzero(y)  # their sum is r only to within round-off
        y = _without_dominated(game, y)

        top = verifier.ceiling(game.family, y, slack / game.primal_radius)
        shifts = y * game.offsets
        round_off = 2 * gamma(terms) * (abs(top) + abs(shifts).sum())
        most = top + shifts.sum() + round_off + underflow(y, game.offsets)
        upper = game.primal_radius * most + underflow(most)
        if upper < self.upper:
            return replace(self, dual=y, upper=upper)
        return self


def _ceilings(game: Game) -> Array:
    """Return the most that each payoff can pay a state."""
    norms = game.family.norms
    return game.offsets + norms + gamma(4) * (abs(game.offsets) + norms)


def _without_dominated(game: Game, y: Array) -> Array:
    """Move weight off the payoffs that pay every X more than another one does."""
    ceilings = _ceilings(game)
    dominated = game.offsets - game.family.norms > ceilings.min()
    moved = np.where(dominated, 0.0, y)
    moved[ceilings.argmin()] += y[dominated].sum()
    return moved
