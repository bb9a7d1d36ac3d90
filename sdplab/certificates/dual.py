"""Upper bounds for an SDP, and proofs of infeasibility. Both come from weak duality.

If y ≥ 0 on the inequalities and C − Σ y_j A_j ⪯ t·I, then every feasible X has
⟨C, X⟩ ≤ b·y + t·Tr X. For t > 0 that is a bound only where Tr X ≤ R is known, and for t ≤ 0 always.
With 0 in place of C, a bound below 0 shows that no X is feasible.
"""

from typing import NamedTuple

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.rounding import gamma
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
    return Dual(y, t, float(upper) if np.isfinite(upper) else np.inf)


def infeasibility(sdp: SDP, trace: TraceBound, y: Array, verifier: Verifier) -> Dual | None:
    """Test y as a proof that no X is feasible, and then y without its faint entries."""
    sizes = abs(y) * sdp.A.units
    for faint in (0, 1e-6):
        kept = sizes > faint * sizes.max(initial=0)
        if kept.any() and (not faint or (sizes[~kept] > 0).any()):
            ray = y * kept / sizes.max()
            if (value := (sdp.b * ray).sum()) < 0 or trace.least:
                zeta = max(abs(value) / trace.value / 10, 1e-4)
                if (found := dual_bound(sdp, trace, ray, verifier, zeta, 0.0)).upper < 0:
                    return Dual(found.y / -found.upper, found.t / -found.upper, -1.0)
    return None
