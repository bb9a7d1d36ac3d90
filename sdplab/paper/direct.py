"""Section 6: the direct solver, on programs in the paper's form.

A `source` of Gibbs expectations is `gibbs.estimator(…)` for the paper's algorithm, or exact or
perturbed values for an experiment. Both phases need `with_trace_constraint` to be applied first.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import Family, Lifted, SparseFamily, Stacked
from sdplab.families.views import signed
from sdplab.paper.gibbs import ExpectationSource, violated_constraint
from sdplab.paper.phases import Phase, Watch, to_the_end
from sdplab.paper.reduction import binary_search, search_length
from sdplab.paper.theta_oracle import theta_oracle
from sdplab.problems.primal import Primal, gibbs_state
from sdplab.problems.sdp import SDP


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
    A, b = Stacked(identity, sdp.A), np.r_[R, sdp.b]
    return SDP(sdp.objective, A, b, trace_bound=R, dual_bound=r)


def algorithm_6(
    sdp: SDP, g: float, accuracy: float, failure: float, source: ExpectationSource
) -> Phase[DualCertificate | None]:
    """The dual phase: return a certificate of value at most g + ε, or None for "OPT > g"."""
    R, r = sdp.radii
    A, b = signed(sdp.matrices, -1, 1), np.r_[-g, sdp.b]  # line 1
    theta = accuracy / (6 * R * r)  # line 2
    T, H = math.ceil(math.log(2 * sdp.n) / theta**2), A.empty_sum()
    for t in range(1, T + 1):  # line 3
        mu = source(H, A, theta / 2, failure / (2 * T))  # line 5
        step = theta_oracle(mu, b, theta, r)  # line 6
        if step is None:  # lines 7, 8
            return None
        support = np.flatnonzero(step)
        H.add(support, theta * step[support])  # lines 9 and 4: y is H.weights
        yield t, T, H.weights
    y = 2 * r / (T * theta) * H.weights  # line 10
    y[1] += accuracy / R
    return DualCertificate(y[1:])  # lines 11, 12


def algorithm_2(
    A: Family, b: Array, alpha: float, failure: float, source: ExpectationSource
) -> Phase[tuple[Array, Array | None]]:
    """Seek a state with no negative margin D_j = b_j·I − A_j, with Section 6.2's constants.

    Returns:
        The coefficients y of H = Σ y_j A_j, and the last estimates if they show (Corollary 6.1)
        that H's Gibbs state has every ⟨A_j, ρ⟩ ≤ b_j + 2α. Otherwise None takes their place,
        and y/Σy certifies that no state has every ⟨A_j, ρ⟩ ≤ b_j.
    """
    T, eta = math.ceil(4 * math.log(2 * A.n) / alpha**2), alpha / 2  # line 1
    H = A.empty_sum()  # line 2
    for t in range(1, T + 1):  # line 3
        estimates = source(H, A, alpha / 2, failure / T)  # lines 4, 5
        j = violated_constraint(estimates, b, alpha)
        if j is None:  # lines 6, 7
            return H.weights, estimates
        H.add(j, eta)  # line 8
        yield t, T, H.weights
    return H.weights, None  # lines 9, 10


def primal_rounds(
    sdp: SDP, g: float, accuracy: float, failure: float, source: ExpectationSource
) -> Phase[PrimalCertificate | None]:
    """The primal phase: meet g and every constraint to within ε/r, or return None if none can."""
    R, r = sdp.radii
    A, b = Lifted(signed(sdp.matrices, -1, 1)), np.r_[-g, sdp.b] / R
    y, estimates = yield from algorithm_2(A, b, min(1 / 4, accuracy / (4 * R * r)), failure, source)
    # The lifted trace constraint is the projector onto the original block, so it gives z.
    return None if estimates is None else PrimalCertificate(y, R * np.clip(estimates[1], 0, 1))


def both_phases(
    sdp: SDP, g: float, accuracy: float, failure: float, source: ExpectationSource
) -> Phase[PrimalCertificate | DualCertificate | None]:
    """Theorem 6.2: a primal certificate if OPT ≥ g + ε, and a dual one if OPT ≤ g − ε.

    None means that the phases contradict each other: r is too small, or `source` erred.
    """
    dual = yield from algorithm_6(sdp, g, accuracy / 2, failure / 2, source)
    return dual or (yield from primal_rounds(sdp, g, accuracy, failure / 2, source))


def dual_phase(
    sdp: SDP,
    g: float,
    accuracy: float,
    failure: float,
    source: ExpectationSource,
    callback: Watch = None,
) -> DualCertificate | None:
    """Run `algorithm_6` to its end."""
    return to_the_end(algorithm_6(sdp, g, accuracy, failure, source), callback)


def feasibility(
    A: Family,
    b: Array,
    alpha: float,
    failure: float,
    source: ExpectationSource,
    callback: Watch = None,
) -> tuple[Array, Array | None]:
    """Run `algorithm_2` to its end."""
    return to_the_end(algorithm_2(A, b, alpha, failure, source), callback)


def primal_phase(
    sdp: SDP,
    g: float,
    accuracy: float,
    failure: float,
    source: ExpectationSource,
    callback: Watch = None,
) -> PrimalCertificate | None:
    """Run `primal_rounds` to its end."""
    return to_the_end(primal_rounds(sdp, g, accuracy, failure, source), callback)


def certify_target(
    sdp: SDP, g: float, accuracy: float, failure: float, source: ExpectationSource
) -> PrimalCertificate | DualCertificate | None:
    """Run `both_phases` to its end."""
    return to_the_end(both_phases(sdp, g, accuracy, failure, source), None)


def direct_sdp(
    sdp: SDP, accuracy: float, failure: float, source: ExpectationSource
) -> tuple[float, Primal]:
    """Theorem 1.2: return a target g, and an X within ε of OPT and ε/r of feasibility.

    The binary search certifies each target to ε/3, and stops at a width of ε/2.
    """
    sdp = with_trace_constraint(sdp)
    R, _ = sdp.radii
    each = failure / search_length(R, accuracy / 2)

    def attempt(g: float) -> Primal | None:
        found = (primal_phase if g == -R else certify_target)(sdp, g, accuracy / 3, each, source)
        return found.matrix(sdp) if isinstance(found, PrimalCertificate) else None

    return binary_search(R, accuracy / 2, attempt)
