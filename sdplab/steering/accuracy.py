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
CONVERGED_GAP = 1e-4  # a gap within this share of the objective always counts as converged


@dataclass(frozen=True)
class Accuracy:
    """The caller's accuracy, or else the default one, which depends on the optimum.

    Attributes:
        given: The caller's accuracy.
        norm: ‖C‖.
        least_trace: The least that counts for Tr X in the floor.
        most_trace: The most that counts, since an iterate can drift far off.
    """

    given: float | None
    norm: float = 1.0
    least_trace: float = 0.0
    most_trace: float = 0.0

    @classmethod
    def of(cls, given: float | None, sdp: SDP, bound: TraceBound) -> Self:
        """A given trace bound may be far too generous, so it counts for less than a derived one."""
        R = bound.value
        norm = sdp.objective.omega or 1.0
        if bound.multipliers is not None:
            return cls(given, norm, R / 10, R)
        natural = natural_trace(sdp) or sdp.trace_bound or 1.0
        return cls(given, norm, min(natural, R / 1000), min(100 * natural, R))

    def at(self, size: float, trace: float = 0.0) -> float:
        """Return the accuracy for an optimum of this size, attained at this trace."""
        if self.given:
            return self.given
        trace = min(max(trace, self.least_trace), self.most_trace)
        return max(RELATIVE * size, FLOOR * self.norm * trace)

    def without_floor(self, size: float) -> float:
        """The same for a method to which a few more digits are cheap."""
        if self.given:
            return self.given
        if RELATIVE * size:
            return RELATIVE * size
        return self.at(0.0) / 1e6  # an optimum of 0 has no digits, and some floor must remain


def natural_trace(sdp: SDP) -> float:
    """Return the trace that the right-hand sides suggest: the largest |b_j|/‖A_j‖."""
    return (abs(sdp.b) / sdp.A.units).max(initial=0.0)


class Assessment(NamedTuple):
    """What a pair suggests about the optimum."""

    point: Point
    y: Array
    likely_lower: float  # the objective of the point once it is repaired
    likely_upper: float
    score: float  # the lower, the nearer to convergence
    converged: bool


def assess(sdp: SDP, point: Point, dual: Dual, upper: float, accuracy: Accuracy) -> Assessment:
    """Measure a pair's residuals, each by its first-order effect on the objective."""
    trace = point.X.trace
    size = abs(point.objective)
    violations = np.maximum(point.excess[:-1], 0)

    cost_of_repair = (abs(dual.y) * violations).sum()
    likely_upper = min(upper, (sdp.b * dual.y).sum() + dual.t * trace)
    gap = abs(likely_upper - point.objective) + cost_of_repair
    if dual.upper == np.inf:  # the dual is infeasible by t, which counts as a residual too
        gap += max(dual.t, 0) * trace

    scales = sdp.A.norms * trace + abs(sdp.b)
    shares = np.divide(violations, scales, out=np.zeros(sdp.m), where=scales > 0)
    worst_share = shares.max(initial=0.0)

    negligible = FLOOR * accuracy.norm * accuracy.least_trace / 1000
    score = max(gap / (RELATIVE * size + negligible + 1e-300), worst_share / CONVERGED)
    allowed_gap = max(accuracy.at(size, trace), CONVERGED_GAP * size, negligible)
    converged = bool(worst_share <= CONVERGED and gap <= allowed_gap)
    likely_lower = point.objective - cost_of_repair
    return Assessment(point, dual.y, likely_lower, likely_upper, score, converged)
