"""Bounds on the trace of every feasible X, which `dual` needs.

If w ≥ 0 on the inequalities, then every feasible X has ⟨Σ w_j A_j, X⟩ ≤ b·w. So where that sum's
least eigenvalue λ_min is positive, Tr X ≤ b·w/λ_min. If w uses only equalities, then also
Tr X ≥ b·w/λ_max. Any w will do. Read `verifier` next, which bounds the two eigenvalues.
"""

from dataclasses import dataclass

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.rounding import gamma, underflow
from sdplab.certificates.verifier import Verifier
from sdplab.problems.sdp import SDP

SAME_TRACE = 1e-6  # two bounds that differ by less than this share count as one, up to round-off
# A good w has λ_min near 1. If the quick bound on it is no more than this, a finer one is computed.
USEFUL_EIGENVALUE = 0.5
FINE_ZETA = 0.01  # what that finer bound may lose


@dataclass(frozen=True)
class TraceBound:
    """Every feasible X has least ≤ Tr X ≤ value.

    Attributes:
        value: The paper's R, which is infinite if none is known.
        multipliers: If the constraints imply the bound, a w (non-negative on inequalities) with
            Σ w_j A_j ⪰ I and b·w ≤ value.
        least: 0, unless equalities fix the trace. It is then within round-off of `value`.
    """

    value: float = np.inf
    multipliers: Array | None = None
    least: float = 0.0


def implied_trace_bound(sdp: SDP, w: Array | None, verifier: Verifier) -> TraceBound | None:
    """Return what the multipliers w prove about the trace, or None if they prove nothing."""
    if w is None or not np.isfinite(w).all():
        return None
    w = np.where(sdp.equalities, w, np.maximum(w, 0))
    total = (sdp.b * w).sum()
    error = gamma(sdp.m) * abs(sdp.b * w).sum() + underflow(sdp.b, w)  # with room for a division

    lowest = -verifier.ceiling(sdp.A, -w, np.inf)  # for large n, by Gershgorin's discs
    if not lowest > USEFUL_EIGENVALUE:
        lowest = -verifier.ceiling(sdp.A, -w, FINE_ZETA)
    if not lowest > 0:
        return None
    value = (total + error) / lowest
    if np.isnan(value):  # b·w overflowed
        return None
    multipliers = w / lowest

    uses_only_equalities = not w[~sdp.equalities].any()
    if uses_only_equalities and total > error:
        highest = verifier.ceiling(sdp.A, w, np.inf)
        least = (total - error) / highest
        if least > (1 - SAME_TRACE) * value:
            return TraceBound(value, multipliers, least)
    return TraceBound(value, multipliers)


def better_trace_bound(sdp: SDP, implied: TraceBound | None) -> TraceBound:
    """Return the better of the given bound and an implied one. In a tie the implied one wins."""
    given = TraceBound(sdp.trace_bound or np.inf)
    if implied is None or implied.value > given.value * (1 + SAME_TRACE):
        return given
    if implied.value > 0:
        return implied
    # At or below zero only X = 0, or nothing, is feasible. Any positive R is then a bound.
    return TraceBound(sdp.trace_bound or 1.0, implied.multipliers)
