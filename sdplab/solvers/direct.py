"""The direct solver as printed: Algorithm 6, its primal phase (Algorithm 2) and Theorem 6.2.

Every function takes a program in the paper's form, and a `source` of Gibbs expectations:
`gibbs.estimator(…)` for the paper's algorithm, or exact or perturbed values for an experiment.
The two phases need the first constraint to be Tr X ≤ R, which `with_trace_constraint` adds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import Family, Lifted, SparseFamily, Stacked
from sdplab.gibbs import Expectations, gibbs_state, violated_constraint
from sdplab.problems.primal import Primal
from sdplab.problems.reduction import binary_search, search_length, signed
from sdplab.problems.sdp import SDP
from sdplab.solvers.theta_oracle import theta_oracle

# Called after each update with the round, the phase's length and the coefficients of H.
Callback = Callable[[int, int, Array], None]


@dataclass(frozen=True)
class PrimalCertificate:
    """X = z·e^{−H}/Tr e^{−H}, for H = −y_0·C + Σ y_j A_j."""

    y: Array
    z: float

    def matrix(self, sdp: SDP) -> Primal:
        """Write X out, which takes a dense eigendecomposition."""
        H = signed(sdp.matrices, -1, 1).combine(self.y).to_dense()
        return Primal(sdp.n, dense=gibbs_state(H), weight=self.z)


@dataclass(frozen=True)
class DualCertificate:
    """y ≥ 0 with Σ y_j A_j ⪰ C and b·y ≤ g + ε."""

    y: Array


def with_trace_constraint(sdp: SDP) -> SDP:
    """Put ⟨I, X⟩ ≤ R before the other constraints, as Theorem 6.2 assumes.

    The dual bound is kept, so it has to cover this constraint's multiplier too.
    """
    R, r = sdp.radii
    identity = SparseFamily([sparse.eye_array(sdp.n)], norms=1.0)
    return SDP(
        sdp.objective, Stacked(identity, sdp.A), np.r_[R, sdp.b], trace_bound=R, dual_bound=r
    )


def _with_objective(sdp: SDP, g: float) -> tuple[Family, Array]:
    """Return the constraints, led by A_0 = −C and b_0 = −g."""
    return signed(sdp.matrices, -1, 1), np.r_[-g, sdp.b]


def dual_phase(
    sdp: SDP,
    g: float,
    accuracy: float,
    failure: float,
    source: Expectations,
    callback: Callback | None = None,
) -> DualCertificate | None:
    """Algorithm 6: return a dual certificate of value at most g + ε, or None for "OPT > g"."""
    (R, r), (A, b) = sdp.radii, _with_objective(sdp, g)
    theta = accuracy / (6 * R * r)
    T = math.ceil(math.log(2 * sdp.n) / theta**2)
    H = A.empty_sum()
    for t in range(1, T + 1):
        step = theta_oracle(source(H, A, theta / 2, failure / (2 * T)), b, theta, r)
        if step is None:
            return None
        support = np.flatnonzero(step)
        H.add(support, theta * step[support])
        if callback:
            callback(t, T, H.weights)
    y = 2 * r / (T * theta) * H.weights
    y[1] += accuracy / R
    return DualCertificate(y[1:])


def feasibility(
    A: Family,
    b: Array,
    alpha: float,
    failure: float,
    source: Expectations,
    callback: Callback | None = None,
) -> tuple[Array, Array | None]:
    """Algorithm 2, for the margins D_j = b_j·I − A_j with ‖A_j‖ ≤ 1, and Section 6.2's constants.

    Returns:
        The coefficients y of H = Σ y_j A_j, and the last estimates if they show (Corollary 6.1)
        that H's Gibbs state has every ⟨A_j, ρ⟩ ≤ b_j + 2α. Otherwise None takes their place,
        and y/Σy certifies that no state has every ⟨A_j, ρ⟩ ≤ b_j.
    """
    T = math.ceil(4 * math.log(2 * A.n) / alpha**2)
    H = A.empty_sum()
    for t in range(1, T + 1):
        estimates = source(H, A, alpha / 2, failure / T)
        j = violated_constraint(estimates, b, alpha)
        if j is None:
            return H.weights, estimates
        H.add(j, alpha / 2)
        if callback:
            callback(t, T, H.weights)
    return H.weights, None


def primal_phase(
    sdp: SDP,
    g: float,
    accuracy: float,
    failure: float,
    source: Expectations,
    callback: Callback | None = None,
) -> PrimalCertificate | None:
    """Meet the target and every constraint to within ε/r, or return None: g is not attainable."""
    (R, r), (A, b) = sdp.radii, _with_objective(sdp, g)
    alpha = min(1 / 4, accuracy / (4 * R * r))
    y, estimates = feasibility(Lifted(A), b / R, alpha, failure, source, callback)
    if estimates is None:
        return None
    # The lifted trace constraint is the projector onto the original block, so it gives z.
    return PrimalCertificate(y, R * float(np.clip(estimates[1], 0, 1)))


def certify_target(
    sdp: SDP, g: float, accuracy: float, failure: float, source: Expectations
) -> PrimalCertificate | DualCertificate | None:
    """Theorem 6.2: a primal certificate if OPT ≥ g + ε, and a dual one if OPT ≤ g − ε.

    None means that the phases contradict each other: r is too small, or `source` erred.
    """
    dual = dual_phase(sdp, g, accuracy / 2, failure / 2, source)
    return dual or primal_phase(sdp, g, accuracy, failure / 2, source)


def direct_sdp(
    sdp: SDP, accuracy: float, failure: float, source: Expectations
) -> tuple[float, Primal]:
    """Theorem 1.2 on its fixed schedule: a binary search over g around `certify_target`.

    Each target is certified to ε/3, and the search stops at a width of ε/2.

    Returns:
        The retained target, and an X with ⟨C, X⟩ ≥ OPT − ε and violations of at most ε/r.
    """
    sdp = with_trace_constraint(sdp)
    R, _ = sdp.radii
    each = failure / search_length(R, accuracy / 2)

    def attempt(g: float) -> Primal | None:
        found = (primal_phase if g == -R else certify_target)(sdp, g, accuracy / 3, each, source)
        return found.matrix(sdp) if isinstance(found, PrimalCertificate) else None

    return binary_search(R, accuracy / 2, attempt)
