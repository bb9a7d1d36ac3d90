"""How wide an SDP's bracket may be, and whether a method has converged. No bound uses either."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.dual import Dual
from sdplab.certificates.primal import Point
from sdplab.certificates.trace import TraceBound
from sdplab.problems.sdp import SDP

RELATIVE = 0.01  # the default accuracy, as a share of the optimum
FLOOR = 1e-5  # and at least this share of ‖C‖·Tr X, for an optimum near zero
CONVERGED = 1e-6  # the violations, as shares of ‖A_j‖·Tr X + |b_j|, of an "approximate" answer


@dataclass(frozen=True)
class Accuracy:
    """The caller's accuracy, or else the default one."""

    given: float | None
    norm: float = 1.0  # of C
    trace: float = 0.0  # the least that counts for Tr X
    most: float = 0.0  # and the most, since an iterate can drift far off

    @classmethod
    def of(cls, given: float | None, sdp: SDP, bound: TraceBound) -> Self:
        """A given trace bound may be far too generous, so it counts for less than a derived one."""
        natural = (abs(sdp.b) / sdp.A.units).max(initial=0.0) or sdp.trace_bound or 1.0
        R, norm = bound.value, sdp.objective.omega or 1.0
        if bound.multipliers is not None:
            return cls(given, norm, R / 10, R)
        return cls(given, norm, min(natural, R / 1000), min(100 * natural, R))

    def at(self, size: float, trace: float = 0.0) -> float:
        """Return the accuracy for an optimum of this size, attained at this trace."""
        trace = min(max(trace, self.trace), self.most)
        return self.given or max(RELATIVE * size, FLOOR * self.norm * trace)

    def without_floor(self, size: float) -> float:
        """The same for a method to which a few more digits are cheap."""
        return self.given or RELATIVE * size or self.at(0.0) / 1e6


class Assessment(NamedTuple):
    """What a pair suggests about the optimum."""

    point: Point
    y: Array
    low: float  # the likely objective of the point once it is repaired
    high: float  # the likely upper bound
    score: float  # the lower, the nearer to convergence
    converged: bool


def assess(sdp: SDP, found: Point, dual: Dual, upper: float, accuracy: Accuracy) -> Assessment:
    """Measure a pair's residuals, each by its first-order effect on the objective."""
    trace, size, excess = found.X.trace, abs(found.objective), np.maximum(found.excess[:-1], 0)
    fine, value = (abs(dual.y) * excess).sum(), (sdp.b * dual.y).sum() + dual.t * trace
    high = min(upper, value)
    gap = abs(high - found.objective) + fine + (dual.upper == np.inf) * max(dual.t, 0) * trace
    scales = sdp.A.norms * trace + abs(sdp.b)
    share = np.divide(excess, scales, out=np.zeros(sdp.m), where=scales > 0).max(initial=0.0)
    floor = FLOOR * accuracy.norm * accuracy.trace
    score = max(gap / (RELATIVE * size + floor / 1000 + 1e-300), share / CONVERGED)
    enough = max(accuracy.at(size, trace), 1e-4 * size, floor / 1000)
    converged = bool(share <= CONVERGED and gap <= enough)
    return Assessment(found, dual.y, found.objective - fine, high, score, converged)
