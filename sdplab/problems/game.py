"""The zero-sum game between a matrix player and a constraint player (Section 2.5)."""

import copy
from typing import Any

import numpy as np

from sdplab import arguments
from sdplab.families import Meter, as_family


class Game:
    """A zero-sum game between a player who picks a matrix X and one who picks weights y.

    Its value is the maximum over X ⪰ 0 with Tr X = R, of the minimum over y ≥ 0 with Σy = r, of
    Σ y_j ⟨payoff j, X⟩. With R = r = 1, that is the best worst payoff that a state can get.
    `solve_game` brackets it.

    Args:
        family: The Hermitian matrices A_j: a family, or a list of matrices or Pauli labels.
        offsets: One number for each matrix, by default 0. Payoff j is A_j + offsets[j]·I. An
            offset is known exactly, so it adds no noise: pass a multiple of the identity here,
            not inside A_j.
        primal_radius: R, the trace of X.
        dual_radius: r, the sum of y.

    Attributes:
        n: The size of each matrix.
        m: The number of payoffs.

    Raises:
        ValueError: The matrices are not Hermitian and of one size, `offsets` is not m real
            numbers, or a radius is not positive.

    Example:
        The best that a qubit can do on both Pauli X and Pauli Z is 1/√2.

        >>> from sdplab import Game, solve_game
        >>> game = Game(["X", "Z"])
        >>> game
        <Game: n = 2, m = 2, R = 1, r = 1>
        >>> print(f"{solve_game(game, accuracy=1e-4, rng=0).lower:.3f}")
        0.707
    """

    def __init__(
        self,
        family: Any,
        offsets: Any = None,
        *,
        primal_radius: float = 1.0,
        dual_radius: float = 1.0,
    ) -> None:
        self.family = as_family(family, "family")
        self.n = self.family.n
        self.m = self.family.m
        if offsets is None:
            offsets = np.zeros(self.m)
        self.offsets = arguments.real_vector(offsets, "offsets", self.m)
        self.primal_radius = arguments.positive(primal_radius, "primal_radius")
        self.dual_radius = arguments.positive(dual_radius, "dual_radius")

    def __repr__(self) -> str:
        radii = f"R = {self.primal_radius:g}, r = {self.dual_radius:g}"
        return f"<Game: n = {self.n}, m = {self.m}, {radii}>"

    @property
    def scale(self) -> float:
        """R·r·ω. Divided by the accuracy, it is the paper's γ."""
        return self.primal_radius * self.dual_radius * self.family.omega

    def counted(self, meter: Meter) -> "Game":
        """Return the same game, with every read reported to `meter`."""
        game = copy.copy(self)
        game.family = self.family.counted(meter)
        return game
