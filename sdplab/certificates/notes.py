"""The sentences that tell a caller what an SDP's bounds rest on."""

from sdplab.certificates.trace import TraceBound


def on_trace(trace: TraceBound, needed: bool, reached: bool) -> str:
    """Say where the trace bound came from, and whether `upper` depends on it."""
    name = f"The trace bound {trace.value:.6g}"
    if trace.multipliers is not None:
        return f"{name} was derived from the constraints."
    if not trace.needed:
        return "No trace bound is needed: C ⪯ 0, and X = 0 is feasible."
    if not needed:
        return f"{name} was given, and `upper` holds without it."
    if reached:
        return f"{name} was given, and it looks active: a larger one may raise the optimum."
    return f"{name} was given. `upper` rests on it, and may be wrong for matrices of larger trace."


def on_dual(given: float | None, active: bool, feasible: bool, assumed: float | None) -> str:
    """Say where the dual bound came from, and whether `lower` depends on it."""
    if given is None:
        origin = "No dual bound was given, so one was assumed"
    elif active:
        origin = f"The dual bound {given:g} is too small: it is active, so a larger one was assumed"
    else:
        origin = f"The dual bound {given:g} was given"
    if feasible:
        return f"{origin}. `primal` is feasible to round-off, so `lower` holds without it."
    if assumed is None:
        return f"{origin}. No feasible X was found, so `lower` is only −R·‖C‖."
    if given is not None and not active:
        return f"{origin}. `primal` violates some constraint, so `lower` rests on it."
    return (
        f"{origin}: Σ |y_j|·‖A_j‖ ≤ {assumed:.3g}. `primal` violates some constraint, so `lower` "
        "rests on the assumed one, and may be wrong if that is too small."
    )


def on_infeasibility(trace: TraceBound) -> list[str]:
    """Explain the certificate of an infeasible problem."""
    proof = (
        "No X is feasible. With y = dual and t = trace_multiplier, "
        "Σ y_j A_j + t·I ⪰ 0 and yet b·y + t·R < 0."
    )
    if trace.multipliers is not None:
        return [proof]
    return [proof, f"The trace bound {trace.value:.6g} was given. A larger one may admit some X."]
