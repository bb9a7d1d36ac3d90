"""What has been proved about an SDP's optimum. An audit of `lower` and `upper` starts here.

`upper` is that of the best `Dual`, which `dual.py` makes by weak duality.

`lower` comes from a `Point`, which `primal.py` makes: a matrix X ⪰ 0, with a number `least` that
⟨C, X⟩ is proved to reach, and for each constraint an `excess` that its violation is proved not to
exceed. A point gives a bound only in these cases.

1. No excess is positive. Then the matrix is feasible, and OPT ≥ least. As a rule that matrix is
   not a method's X itself, but one that `primal.feasible_near` has proved to lie near it.
2. The caller promised an optimal dual y* with ‖y*‖₁ ≤ r, and X keeps any given trace bound. Weak
   duality gives ⟨C, X⟩ ≤ OPT + Σ |y*_j|·violation_j, so OPT ≥ least − r·(the largest excess).

`sdplab.steering` decides which points and duals to try. A poor choice costs only time.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.dual import Dual
from sdplab.certificates.primal import Point, is_feasible
from sdplab.certificates.rounding import gamma, underflow
from sdplab.certificates.trace import TraceBound
from sdplab.problems.sdp import SDP


def penalised_objective(least: float, excess: Array, prices: Array | float, factor: float) -> float:
    """Return least − factor·max_j prices_j·excess_j, rounded down. Slack earns nothing."""
    violations = np.maximum(excess, 0)
    penalty = factor * float((prices * violations).max(initial=0.0))
    return least - penalty * (1 + gamma(0)) - underflow(violations)


def keeps_trace_bound(point: Point) -> bool:
    """Whether the point is proved to keep the given trace bound, whose excess comes last."""
    return bool(point.excess[-1] <= 0)


class LowerBound(NamedTuple):
    """A lower bound on the optimum, and the point that proves it."""

    value: float
    point: Point
    dual_bound: float | None  # the promise that it rests on, or None if the point is feasible


@dataclass(frozen=True)
class SDPBounds:
    """The best proofs so far. It never changes: each `with_…` returns a new one.

    Attributes:
        sdp: The program.
        trace: The bound on Tr X that its duals use.
        dual: The dual with the lowest upper bound.
        feasible: The lower bound from the best feasible point.
        penalised: A lower bound that rests on the caller's dual bound.
        implied_lower: The highest lower bound that the dual bound has implied.
        ray: A `Dual` that proves infeasibility, or a `Point` that proves unboundedness.
    """

    sdp: SDP
    trace: TraceBound
    dual: Dual
    feasible: LowerBound | None = None
    penalised: LowerBound | None = None
    implied_lower: float = -np.inf
    ray: Dual | Point | None = None

    @classmethod
    def unknown(cls, sdp: SDP, trace: TraceBound) -> Self:
        """Return the bounds −∞ and ∞."""
        return cls(sdp, trace, Dual(np.zeros(sdp.m), 0.0, np.inf))

    @property
    def upper(self) -> float:
        """The optimum is at most this."""
        return self.dual.upper

    @property
    def lower(self) -> float:
        """The optimum is at least this."""
        best = self.best_lower
        return -np.inf if best is None else best.value

    @property
    def best_lower(self) -> LowerBound | None:
        """The better of the two lower bounds, if there is one."""
        if self.penalised is None or self.dual_bound is None:
            return self.feasible
        if self.feasible is None or self.penalised.value > self.feasible.value:
            return self.penalised
        return self.feasible

    @property
    def dual_bound(self) -> float | None:
        """The caller's promise r, or None if none was given or the run has refuted it."""
        if self.implied_lower > self.upper or self.ray is not None:
            return None
        return self.sdp.dual_bound

    def with_dual(self, dual: Dual) -> Self:
        """Keep a dual if its bound is the best."""
        if dual.upper < self.upper:
            return replace(self, dual=dual)
        return self

    def with_point(self, point: Point) -> Self:
        """Keep a point if it is feasible and the best, and hold it against the dual bound."""
        feasible = self.feasible
        if is_feasible(point) and (feasible is None or point.least > feasible.value):
            feasible = LowerBound(point.least, point, None)
        implied_lower = max(self.implied_lower, self._by_dual_bound(point, 1.0))
        return replace(self, feasible=feasible, implied_lower=implied_lower)

    def with_penalised(self, point: Point, factor: float) -> Self:
        """Take the lower bound that follows from this point and `factor` times the dual bound.

        A factor above 1 gives a weaker bound, which survives a promise that is a little too small.
        """
        value = self._by_dual_bound(point, max(factor, 1.0))
        if value > -np.inf:
            return replace(self, penalised=LowerBound(value, point, self.dual_bound))
        return self

    def without_penalised(self) -> Self:
        """Give up the lower bound that rests on the dual bound."""
        return replace(self, penalised=None)

    def with_infeasibility(self, ray: Dual | None) -> Self:
        """Keep a proof that no X is feasible, if one was found."""
        return self if ray is None else replace(self, ray=ray)

    def with_unboundedness(self, ray: Point | None) -> Self:
        """Keep a ray if it proves that OPT = ∞. That takes a feasible start, and a free trace."""
        if ray is None or self.feasible is None or self.trace.value < np.inf:
            return self
        return replace(self, ray=ray)

    def _by_dual_bound(self, point: Point, factor: float) -> float:
        if self.dual_bound is None or not keeps_trace_bound(point):
            return -np.inf
        return penalised_objective(point.least, point.excess[:-1], self.dual_bound, factor)
