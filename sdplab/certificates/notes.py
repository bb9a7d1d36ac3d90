"""The sentences that tell a caller what an SDP's result rests on."""

from sdplab.certificates.dual import Dual
from sdplab.certificates.trace import TraceBound

APPROXIMATE = (
    "The method converged, so `objective` and `violation` are worth having, but bounds as close as "
    "the accuracy could not be proved. Usually the problem or its dual has no strictly feasible "
    "point, or some constraints are nearly but not exactly dependent."
)
UNBOUNDED = (
    "The objective has no bound. Some X is feasible, and `primal` is a ray that can be added to it "
    "for ever: it is semidefinite, breaks no constraint with b = 0, and has ⟨C, primal⟩ = 1."
)


def on_upper(trace: TraceBound, dual: Dual, used: float, accuracy: float) -> str:
    """Say where the trace bound came from, and whether `upper` needs it."""
    name = f"The trace bound {trace.value:.6g}"
    if trace.multipliers is not None:
        return f"{name} was derived from the constraints."
    if trace.value == float("inf"):
        if dual.upper < float("inf"):
            return "No trace bound is needed: Σ y_j A_j ⪰ C was verified."
        return "No y with Σ y_j A_j ⪰ C was verified, so `upper` is infinite without a trace_bound."
    if dual.t <= 0:
        return f"{name} was given, and `upper` holds without it."
    if used >= 0.9 * trace.value and dual.t * trace.value > 0.1 * accuracy:
        return f"{name} was given, and it looks active: a larger one may raise the optimum."
    return f"{name} was given, and `upper` is for the problem with that constraint."


def on_lower(proved: bool, promised: float | None) -> str:
    """Say what `lower` rests on."""
    if promised is not None:
        return f"`primal` may be infeasible, so `lower` rests on the dual bound {promised:g}."
    if proved:
        return "`lower` is the objective of a matrix that was proved to be feasible."
    return "No matrix was proved to be feasible, so `lower` is infinite without a dual_bound."


def on_promise(given: float | None, refuted: bool, size: float) -> list[str]:
    """Name a dual bound that the run has refuted or put in doubt."""
    if given and refuted:
        return [f"The dual bound {given:g} is too small: the run refuted it, and did without it."]
    if given and size > 1.1 * given:
        return [f"The dual bound {given:g} may be too small: the best y has ‖y‖₁ = {size:.3g}."]
    return []


def on_infeasibility(trace: TraceBound, t: float) -> str:
    """Explain the certificate of an infeasible problem, given the multiplier of the trace."""
    if not t:
        return "No X is feasible. With y = dual, Σ y_j A_j ⪰ 0 and yet b·y < 0."
    return (
        f"Infeasible within Tr X ≤ {trace.value:.6g}; a larger trace_bound may admit some X. With "
        "y = dual and t = trace_multiplier, Σ y_j A_j + t·I ⪰ 0 and yet b·y + t·R < 0."
    )
