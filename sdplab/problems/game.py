"""The zero-sum game between a matrix player and a constraint player (Section 2.5)."""

import copy
from typing import Any

import numpy as np

from sdplab import arguments
from sdplab.families import Meter, as_family


class Game:
    """max over X ⪰ 0 with Tr X = R, of min over y ≥ 0 with Σy = r, of Σ y_j ⟨payoff j, X⟩.

    Args:
        family: The Hermitian matrices A_j: a family, or a list.
        offsets: Payoff j is A_j + offsets[j]·I. An offset is known exactly, so it adds no
            noise: pass a multiple of the identity here, not inside A_j.
        primal_radius: R.
        dual_radius: r.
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
        self.n, self.m = self.family.n, self.family.m
        offsets = np.zeros(self.m) if offsets is None else offsets
        self.offsets = arguments.real_vector(offsets, "offsets", self.m)
        self.primal_radius = arguments.positive(primal_radius, "primal_radius")
        self.dual_radius = arguments.positive(dual_radius, "dual_radius")

    def __repr__(self) -> str:
        R, r = self.primal_radius, self.dual_radius
        return f"<Game: n = {self.n}, m = {self.m}, R = {R:g}, r = {r:g}>"

    @property
    def scale(self) -> float:
        """R·r·ω. Divided by the accuracy, it is the paper's γ."""
        return self.primal_radius * self.dual_radius * self.family.omega

    def counted(self, meter: Meter) -> "Game":
        """Return the same game, with every read reported to `meter`."""
        twin = copy.copy(self)
        twin.family = self.family.counted(meter)
        return twin
