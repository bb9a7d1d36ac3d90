"""An upper bound without a trace bound, where the objective is minus a trace or the like.

Suppose that C ⪯ −c·I with c > 0, and that a method's y only gives C − Σ y_j A_j ⪯ t·I with t > 0.
For θ ≤ c/(c + t), the matrix C − θ Σ y_j A_j is a mixture of those two, and is ⪯ 0. So θ·y is
feasible, and OPT ≤ θ·b·y.
"""

import numpy as np

from sdplab.certificates.dual import Dual
from sdplab.certificates.rounding import gamma, underflow
from sdplab.certificates.verifier import Verifier
from sdplab.problems.sdp import SDP

ZETA = 0.01  # the share of ‖C‖ that the bound on its top eigenvalue may lose


def price_of_trace(sdp: SDP, verifier: Verifier) -> float:
    """Return a c with C ⪯ −c·I. It is of use only if it is positive."""
    return -verifier.ceiling(sdp.objective, np.ones(1), ZETA * sdp.objective.omega)


def scaled_down(sdp: SDP, nearly: Dual, c: float) -> Dual:
    """Return θ·y and its bound, for a positive `price_of_trace` c and a y whose t is positive."""
    theta = c / (c + nearly.t) * (1 - gamma(0))
    with np.errstate(over="ignore", invalid="ignore"):
        terms = sdp.b * nearly.y
        cost = terms.sum() + gamma(sdp.m) * abs(terms).sum() + underflow(sdp.b, nearly.y)
        upper = theta * cost + underflow(cost)
    is_valid = np.isfinite(upper) and theta > gamma(0)  # so θ itself did not underflow
    return Dual(theta * nearly.y, 0.0, float(upper) if is_valid else np.inf)
