"""Variants of a method's multipliers that may prove more. `certificates.dual` tests them."""

import math
from fractions import Fraction

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.dual import Dual, infeasible_by_cancellation, infeasible_by_margin
from sdplab.certificates.trace import TraceBound
from sdplab.certificates.verifier import Verifier
from sdplab.problems.sdp import SDP

FAINT = 1e-6  # a multiplier is negligible if its term y_j A_j is below this share of the largest

# These two apply once the largest term y_j A_j has norm 1.
LEAST_ZETA = 1e-4  # λ_max is not sought more finely than this
NEARLY_SEMIDEFINITE = 1e-6  # if Σ y_j A_j is this close to it, its terms may cancel exactly

# Rational arithmetic is slow, so it is tried only on a few matrices with simple multipliers.
MOST_EXACT_MATRICES = 100
MOST_EXACT_ENTRIES = 10**6
LARGEST_DENOMINATOR = 1000
LARGEST_WHOLE_MULTIPLIER = 10**6


def without_faint(sdp: SDP, y: Array, beside: float = 0.0) -> Array:
    """Zero the multipliers whose terms are negligible, beside the largest or beside a given norm.

    Where no margin is to be had, they only do harm.
    """
    sizes = abs(y) * sdp.A.units
    return np.where(sizes > FAINT * sizes.max(initial=beside), y, 0.0)


def infeasibility(
    sdp: SDP, trace: TraceBound, y: Array, verifier: Verifier, margin: float = 0.0
) -> Dual | None:
    """Try y as a proof that no X is feasible: as it is, without faint entries, and rounded.

    A positive `margin` says that y is known to be one, with so much to spare.
    """
    if not y.any():
        return None
    scale = (abs(y) * sdp.A.units).max()
    y = y / scale
    cleaned = without_faint(sdp, y)
    rays = [y] if np.array_equal(cleaned, y) else [y, cleaned]

    for ray in rays:
        value = (sdp.b * ray).sum()
        # The bound b·y + t·Tr X must be negative, and t can help only if Tr X has a floor.
        if not (value < 0 or trace.least > 0):
            return None
        zeta = max(abs(value) / trace.value / 10, LEAST_ZETA)  # so ζ·R takes a tenth of b·y
        if margin > 0:
            zeta = min(zeta, margin / scale / trace.value / 2)
        proof, t = infeasible_by_margin(sdp, trace, ray, verifier, zeta)
        if proof is not None:
            return proof

    if not (t < NEARLY_SEMIDEFINITE and value < 0):
        return None
    multipliers = _whole_multipliers(sdp, rays[-1])
    if multipliers is None:
        return None
    return infeasible_by_cancellation(sdp, multipliers)


def _whole_multipliers(sdp: SDP, y: Array) -> dict[int, int] | None:
    """Return small integers in about the ratios of y, by constraint, if they are quick to test."""
    used = np.flatnonzero(y)
    if len(used) > MOST_EXACT_MATRICES or len(used) * sdp.n * sdp.A.sparsity > MOST_EXACT_ENTRIES:
        return None
    ratios = [Fraction(r).limit_denominator(LARGEST_DENOMINATOR) for r in y[used] / abs(y).max()]
    denominator = math.lcm(*(ratio.denominator for ratio in ratios))
    whole = [int(ratio * denominator) for ratio in ratios]
    if max(map(abs, whole)) > LARGEST_WHOLE_MULTIPLIER:
        return None
    return dict(zip(used.tolist(), whole, strict=True))
