"""Working prices for violations, by which a sampling method picks its next game.

They start at the dual bound, or at a guess, and double whenever the bracket would close on a dual
that presses against them. The best penalised objective at these prices is an estimate of the
optimum from below, and no bound.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.primal import Point
from sdplab.certificates.sdp import penalised_objective
from sdplab.problems.primal import Primal
from sdplab.problems.sdp import SDP

STEEP = 100  # at this multiple of the prices, the best point is the most nearly feasible one
HIGHEST_FACTOR = 1e12  # the doubling ends here, since an infeasible program would never stop it


@dataclass(frozen=True)
class Probed:
    """A matrix of which only some constraints were read. Unlike a `Point`, it proves nothing."""

    X: Primal
    objective: float
    violation: float  # the worst that was seen
    excess: Array  # each violation, which is taken to be 0 where it was not read

    @classmethod
    def of(cls, sdp: SDP, X: Primal, values: Array) -> Self:
        """`values` holds ⟨C, X⟩, and then each ⟨A_j, X⟩, or b_j where it was not read."""
        excess = sdp.violations(values[1:])
        beyond_trace = X.trace - (sdp.trace_bound or np.inf)
        violation = np.append(excess, beyond_trace).max(initial=0.0)
        return cls(X, float(values[0]), float(violation), excess)


@dataclass(frozen=True)
class Prices:
    """The price of a unit of violation is factor·base[j].

    Attributes:
        base: The first prices.
        usable_share: A dual that needs more than this share of the prices presses against them.
        factor: The power of two by which they have risen.
        points: The few points that are best at these prices, or at higher ones.
    """

    base: Array
    usable_share: float
    factor: float = 1.0
    points: tuple[Point | Probed, ...] = ()

    @classmethod
    def first(cls, sdp: SDP, R: float) -> Self:
        """Start from the caller's dual bound, or else from a guess, which is trusted less."""
        if sdp.dual_bound is None:
            return cls(2 * sdp.natural_prices(R), usable_share=0.5)
        return cls(np.full(sdp.m, sdp.dual_bound), usable_share=0.9)

    @property
    def values(self) -> Array:
        """The price of each constraint."""
        return self.factor * self.base

    @property
    def estimate(self) -> float:
        """The best penalised objective."""
        return self.penalised(self.best())

    def penalised(self, point: Point | Probed, times: float = 1.0) -> float:
        """Return a point's objective, less `times` the price of its worst violation."""
        factor = times * self.factor
        if isinstance(point, Probed):
            return penalised_objective(point.objective, point.excess, self.base, factor)
        return penalised_objective(point.least, point.excess[:-1], self.base, factor)

    def best(self, times: float = 1.0) -> Point | Probed:
        """Return the best point at this multiple of the prices."""
        return max(self.points, key=lambda point: self.penalised(point, times))

    def including(self, point: Point | Probed) -> Self:
        """Add a point, and drop those that are no longer needed."""
        with_point = replace(self, points=(*self.points, point))
        return replace(self, points=tuple(with_point.best(times) for times in (1, 2, STEEP)))

    def raised(self, y: Array, upper: float, accuracy: float, promised: bool) -> Self:
        """Double the prices for as long as they seem too low, given the best dual and its bound.

        Unless the caller `promised` them, that is also so when the estimate has all but reached
        `upper`: the run would then stand still with no bound to show.
        """
        needed = (abs(y) / self.base).sum()
        least_gap = 0.0 if promised else accuracy / 4
        prices = self
        while prices.factor < HIGHEST_FACTOR:
            gap = upper - prices.estimate
            high_enough = needed <= prices.usable_share * prices.factor and gap >= least_gap
            if high_enough or not gap <= accuracy:
                break
            prices = replace(prices, factor=2 * prices.factor)
        return prices
