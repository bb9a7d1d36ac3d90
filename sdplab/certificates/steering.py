"""Working prices for violations, by which a sampling method picks its next game.

They start at the dual bound, or at a guess, and double whenever the bracket would close on a dual
that presses against them. A guessed price never enters a bound.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.primal import Point
from sdplab.certificates.rounding import gamma, underflow


@dataclass(frozen=True)
class Steering:
    """The prices markup·base, and the few points that are best at those or higher ones."""

    base: Array
    room: float  # the share of the prices that a dual may use
    markup: float = 1.0
    points: tuple[Point, ...] = ()

    def worth(self, found: Point, markup: float) -> float:
        """Return a point's objective, less the fine for its worst violation."""
        excess = np.maximum(found.excess[:-1], 0)
        fine = markup * float((self.base * excess).max(initial=0.0))
        return found.least - fine * (1 + gamma(0)) - underflow(excess)

    def best(self, factor: float = 1.0) -> Point:
        """Return the best point at the prices, times a factor."""
        return max(self.points, key=lambda found: self.worth(found, factor * self.markup))

    @property
    def guess(self) -> float:
        """The best point's worth. It is a lower bound if the prices are high enough."""
        return self.worth(self.best(), self.markup)

    def including(self, found: Point) -> Self:
        """Add a point, and drop those that are no longer needed."""
        both = replace(self, points=(*self.points, found))
        return replace(self, points=tuple(both.best(factor) for factor in (1, 2, 100)))

    def raised(self, y: Array, upper: float, accuracy: float, proved: bool) -> Self:
        """Double the prices for as long as they look too low.

        That is also so if no bound follows although the gap at these prices is well closed.
        """
        now, mass = self, (abs(y) / self.base).sum()
        while (gap := upper - now.guess) <= accuracy and now.markup < 1e12:
            if mass <= now.room * now.markup and gap >= (0 if proved else accuracy / 4):
                break
            now = replace(now, markup=2 * now.markup)
        return now
