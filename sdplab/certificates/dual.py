"""Upper bounds for an SDP, and proofs of infeasibility. Both come from weak duality.

If y ≥ 0 on the inequalities and C − Σ y_j A_j ⪯ t·I, then every feasible X has
⟨C, X⟩ ≤ b·y + t·Tr X. For t > 0 that is a bound only where Tr X ≤ R is known, and for t ≤ 0 always.
With 0 in place of C, a bound below 0 shows that no X is feasible.

Any y will do, since t is computed from it. Read `verifier` next for t, and `trace` for R.
"""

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
        if trace.multipliers is None:
            return self.y, self.t
        return self.y + self.t * trace.multipliers, 0.0


def dual_bound(sdp: SDP, trace: TraceBound, y: Array, verifier: Verifier, zeta: float) -> Dual:
    """Bound the optimum from above. The least t that suits y is found to within ζ."""
    return _weak_duality(sdp, trace, y, verifier, zeta, objective_weight=1.0)


def infeasible_by_margin(
    sdp: SDP, trace: TraceBound, y: Array, verifier: Verifier, zeta: float
) -> tuple[Dual | None, float]:
    """Test y as a proof that no X is feasible, with room for round-off and for ζ.

    Returns:
        The proof, scaled so that its bound is −1, or None if y is none. Also the t that y needs,
        which says how far Σ y_j A_j is from being semidefinite.
    """
    found = _weak_duality(sdp, trace, y, verifier, zeta, objective_weight=0.0)
    return as_ray(found), found.t


def as_ray(found: Dual) -> Dual | None:
    """Scale a bound on the objective 0 to −1, if it is negative and so proves infeasibility."""
    if found.upper < 0:
        return Dual(found.y / -found.upper, found.t / -found.upper, -1.0)
    return None


def _weak_duality(
    sdp: SDP, trace: TraceBound, y: Array, verifier: Verifier, zeta: float, objective_weight: float
) -> Dual:
    """Bound objective_weight·⟨C, X⟩ from above, over all feasible X."""
    y = np.where(sdp.equalities, y, np.maximum(y, 0))
    t = verifier.ceiling(sdp.matrices, np.append(objective_weight, -y), zeta)
    if trace.least == 0:  # Tr X may be 0, so a negative t gains nothing
        t = max(t, 0.0)
    worst_trace = trace.value if t > 0 else trace.least
    with np.errstate(over="ignore", invalid="ignore"):
        terms = np.append(sdp.b * y, t * worst_trace)
        upper = terms.sum() + gamma(np.count_nonzero(terms)) * abs(terms).sum()
        upper += underflow(sdp.b, y) + underflow(t)
    return Dual(y, t, float(upper) if np.isfinite(upper) else np.inf)


def infeasible_by_cancellation(sdp: SDP, multipliers: dict[int, int]) -> Dual | None:
    """Test whole multipliers, given by constraint, as a proof that no X is feasible.

    The proof is that b·y < 0 while Σ y_j A_j is zero, or a non-negative diagonal. That leaves no
    room for round-off, so the arithmetic is rational.
    """
    used = np.array(sorted(multipliers))
    whole = [multipliers[j] for j in used]
    y = np.zeros(sdp.m)
    y[used] = whole
    if (y[~sdp.equalities] < 0).any():
        return None

    # b·y must be negative by more than the last bits of b, so that 0.3 + 0.7 − 1 counts as 0.
    terms = [y_j * Fraction(b_j) for y_j, b_j in zip(whole, sdp.b[used], strict=True)]
    if -sum(terms) * 2**50 <= sum(map(abs, terms)):
        return None

    total: defaultdict[tuple[int, int, str], Fraction] = defaultdict(Fraction)
    for owner, i, k, value in zip(*(part.tolist() for part in sdp.listed(used)), strict=True):
        total[i, k, "real"] += whole[owner] * Fraction(value.real)
        total[i, k, "imaginary"] += whole[owner] * Fraction(value.imag)
    for (i, k, _), entry in total.items():
        is_allowed = entry >= 0 if i == k else entry == 0
        if not is_allowed:
            return None
    return Dual(y, 0.0, float(sum(terms)))
