"""Upper bounds for an SDP, and proofs of infeasibility. Both come from weak duality.

If y ≥ 0 on the inequalities and C − Σ y_j A_j ⪯ t·I, then every feasible X has
⟨C, X⟩ ≤ b·y + t·Tr X. For t > 0 that is a bound only where Tr X ≤ R is known, and for t ≤ 0 always.
With 0 in place of C, a bound below 0 shows that no X is feasible.
"""

import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.rounding import gamma, underflow
from sdplab.certificates.trace import TraceBound
from sdplab.certificates.verifier import Verifier
from sdplab.problems.sdp import SDP


class Dual(NamedTuple):
    """Multipliers, the t that makes them dual feasible, and the bound that follows."""

    y: Array
    t: float
    upper: float

    def completed(self, trace: TraceBound) -> tuple[Array, float]:
        """Return y and t. Where the constraints imply the trace bound, they take the place of t."""
        w = trace.multipliers
        return (self.y, self.t) if w is None else (self.y + self.t * w, 0.0)


def dual_bound(
    sdp: SDP, trace: TraceBound, y: Array, verifier: Verifier, zeta: float, objective: float = 1.0
) -> Dual:
    """Bound the optimum, with C times `objective`. λ_max is found to within ζ."""
    y = np.where(sdp.equalities, y, np.maximum(y, 0))
    t = verifier.ceiling(sdp.matrices, np.r_[objective, -y], zeta)
    t = t if trace.least else max(t, 0.0)
    with np.errstate(over="ignore", invalid="ignore"):
        terms = np.r_[sdp.b * y, t * (trace.value if t > 0 else trace.least)]
        upper = terms.sum() + gamma(np.count_nonzero(terms)) * abs(terms).sum()
        upper += underflow(sdp.b, y) + underflow(t)
    return Dual(y, t, float(upper) if np.isfinite(upper) else np.inf)


def without_faint(sdp: SDP, y: Array, beside: float = 0.0) -> Array:
    """Zero the multipliers that are negligible. Where no margin is to be had, they only do harm."""
    sizes = abs(y) * sdp.A.units
    return y * (sizes > 1e-6 * sizes.max(initial=beside))


def infeasibility(sdp: SDP, trace: TraceBound, y: Array, verifier: Verifier) -> Dual | None:
    """Test y as a proof that no X is feasible: as it is, without faint entries, and rounded."""
    if not y.any():
        return None
    y = y / (abs(y) * sdp.A.units).max()
    for ray in [y] if np.array_equal(clean := without_faint(sdp, y), y) else [y, clean]:
        if not ((value := (sdp.b * ray).sum()) < 0 or trace.least):
            return None
        found = dual_bound(sdp, trace, ray, verifier, max(abs(value) / trace.value / 10, 1e-4), 0.0)
        if found.upper < 0:
            return Dual(found.y / -found.upper, found.t / -found.upper, -1.0)
    return _cancelling(sdp, found.y) if found.t < 1e-6 and value < 0 else None


def _cancelling(sdp: SDP, y: Array) -> Dual | None:
    """Round y to integers, in case the matrices cancel: Σ y_j A_j = 0 leaves no room for error."""
    used = np.flatnonzero(y)
    if len(used) > 100 or len(used) * sdp.n * sdp.A.sparsity > 10**6:
        return None
    shares = [Fraction(share).limit_denominator(1000) for share in y[used] / abs(y).max()]
    whole = [share * math.lcm(*(share.denominator for share in shares)) for share in shares]
    terms = [c * Fraction(b) for c, b in zip(whole, sdp.b[used], strict=True)]
    if max(map(abs, whole)) > 10**6 or -sum(terms) * 2**50 <= sum(map(abs, terms)):
        return None
    total: defaultdict[tuple[int, int, bool], Fraction] = defaultdict(Fraction)
    for j, i, k, value in zip(*(part.tolist() for part in sdp.listed(used)), strict=True):
        total[i, k, False] += whole[j] * Fraction(value.real)
        total[i, k, True] += whole[j] * Fraction(value.imag)
    if any(c < 0 if i == k else c for (i, k, _), c in total.items()):  # a diagonal ⪰ 0 will do
        return None
    ray = np.zeros(sdp.m)
    ray[used] = whole
    return Dual(ray, 0.0, float(sum(terms)))
