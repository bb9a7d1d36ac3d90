"""Turn an SDP's bounds into a verdict, with sentences that tell the caller what it rests on."""

from dataclasses import replace

import numpy as np

from sdplab.certificates.dual import Dual
from sdplab.certificates.primal import Point
from sdplab.certificates.sdp import SDPBounds
from sdplab.certificates.verdict import Verdict, with_status
from sdplab.steering.accuracy import Assessment
from sdplab.steering.face import Confinement
from sdplab.steering.prices import Probed

APPROXIMATE = (
    "The method converged, so `objective` and `violation` are worth having, but bounds as close as "
    "the accuracy could not be proved."
)
UNBOUNDED = (
    "The objective has no bound. Some X is feasible, and `primal` is a ray that can be added to it "
    "for ever: it is semidefinite, breaks no constraint with b = 0, and has ⟨C, primal⟩ = 1."
)
ROUND_OFF = (
    "Much of the gap is the allowance for round-off, which grows with ‖C‖·Tr X. If the diagonal of "
    "X spans many orders of magnitude, rescale its rows and columns. Or ask for fewer digits."
)
NEGLIGIBLE = 1e-6  # a solved bracket as narrow as this needs no excuse, even around 0
ACTIVE = 0.9  # a trace bound of which X uses this share may be what holds the optimum down


def bare(bounds: SDPBounds, point: Point | Probed, accuracy: float) -> Verdict:
    """Return the bounds and their status, with this point as the primal."""
    verdict = Verdict(
        float(bounds.lower),
        float(bounds.upper),
        point.X,
        bounds.dual.y,
        float(point.objective),
        float(point.violation),
    )
    return with_status(verdict, accuracy)


def explained(bounds: SDPBounds, point: Point | Probed, accuracy: float) -> Verdict:
    """The same with its notes, or the proof that there is no optimum."""
    if isinstance(bounds.ray, Point):
        verdict = bare(bounds, bounds.ray, accuracy)
        return replace(verdict, status="unbounded", lower=np.inf, notes=(UNBOUNDED,))

    y, t = (bounds.ray or bounds.dual).completed(bounds.trace)
    verdict = replace(bare(bounds, point, accuracy), dual=y, trace_multiplier=t)
    if isinstance(bounds.ray, Dual):
        note = _on_infeasibility(bounds, t)
        return replace(verdict, status="infeasible", lower=-np.inf, upper=-np.inf, notes=(note,))

    notes = _on_upper(bounds, point.X.trace, accuracy), _on_lower(bounds), *_on_dual_bound(bounds)
    return replace(verdict, notes=(*verdict.notes, *notes))


def with_round_off(verdict: Verdict, bounds: SDPBounds) -> Verdict:
    """Add a note if the bracket is disappointing, and round-off is a large part of it."""
    if bounds.best_lower is None or not np.isfinite([verdict.lower, verdict.upper]).all():
        return verdict
    point = bounds.best_lower.point
    gap = verdict.upper - verdict.lower
    is_wide = verdict.status != "solved" or gap > max(abs(point.objective) / 10, NEGLIGIBLE)
    if is_wide and point.objective - point.least > gap / 10:
        return replace(verdict, notes=(ROUND_OFF, *verdict.notes))
    return verdict


def approximate(
    verdict: Verdict, converged: Assessment, upper: float, confined: Confinement
) -> Verdict:
    """Keep the bounds, but report the pair on which the method converged."""
    note = f"{APPROXIMATE} {_cause(verdict, confined)}".strip()
    verdict = replace(
        verdict,
        status="approximate",
        dual=verdict.dual if upper < np.inf else converged.y,
        notes=(note, *verdict.notes),
    )
    point = converged.point
    if point.objective < verdict.lower:  # then the proved point is the better one
        return verdict
    return replace(verdict, primal=point.X, objective=point.objective, violation=point.violation)


def _cause(verdict: Verdict, confined: Confinement) -> str:
    """Say why a proof was not found, as far as that is known."""
    if ROUND_OFF in verdict.notes:
        return ""
    if verdict.lower == -np.inf and confined.inexact:
        return (
            f"Constraint {confined.inexact[0]} asks that ⟨A, X⟩ = 0 for an A that seems to be "
            "semidefinite, so X must lie in its kernel. A proof can use that only if A is "
            "diagonal, or real and exactly of rank 1. With rounded entries, there may be no "
            "feasible X at all."
        )
    if verdict.lower == -np.inf:
        return "Usually no X is strictly feasible, or some constraints are nearly dependent."
    return "Usually the problem or its dual has no strictly feasible point."


def _on_upper(bounds: SDPBounds, used_trace: float, accuracy: float) -> str:
    """Say where the trace bound came from, and whether `upper` needs it."""
    R = bounds.trace.value
    t = bounds.dual.t
    name = f"The trace bound {R:.6g}"
    if bounds.trace.multipliers is not None:
        return f"{name} was derived from the constraints."
    if np.inf == R:
        if bounds.upper < np.inf:
            return "No trace bound is needed: Σ y_j A_j ⪰ C was verified."
        return "No y with Σ y_j A_j ⪰ C was verified, so `upper` is infinite without a trace_bound."
    if t <= 0:
        return f"{name} was given, and `upper` holds without it."
    if used_trace >= ACTIVE * R and t * R > 0.1 * accuracy:
        return f"{name} was given, and it looks active: a larger one may raise the optimum."
    return f"{name} was given, and `upper` is for the problem with that constraint."


def _on_lower(bounds: SDPBounds) -> str:
    """Say what `lower` rests on."""
    proof = bounds.best_lower
    if proof is None:
        return "No matrix was proved to be feasible, so `lower` is infinite without a dual_bound."
    if proof.dual_bound is None:
        return "`lower` is the objective of a matrix that was proved to be feasible."
    return f"`primal` may be infeasible, so `lower` rests on the dual bound {proof.dual_bound:g}."


def _on_dual_bound(bounds: SDPBounds) -> list[str]:
    """Name a dual bound that the run has refuted or put in doubt."""
    given = bounds.sdp.dual_bound
    if given is None:
        return []
    if bounds.dual_bound is None:
        return [f"The dual bound {given:g} is too small: the run refuted it, and did without it."]
    size = abs(bounds.dual.y).sum()
    if size > 1.1 * given:
        return [f"The dual bound {given:g} may be too small: the best y has ‖y‖₁ = {size:.3g}."]
    return []


def _on_infeasibility(bounds: SDPBounds, t: float) -> str:
    """Explain the certificate of an infeasible problem, given the multiplier of the trace."""
    if not t:
        return "No X is feasible. With y = dual, Σ y_j A_j ⪰ 0 and yet b·y < 0."
    return (
        f"Infeasible within Tr X ≤ {bounds.trace.value:.6g}; a larger trace_bound may admit some "
        "X. With y = dual and t = trace_multiplier, Σ y_j A_j + t·I ⪰ 0 and yet b·y + t·R < 0."
    )
