"""method="auto": take the method that is likely to be quickest, of those that can run."""

import math

from sdplab import memory
from sdplab.run.progress import announce
from sdplab.run.shape import NEWTON_STEPS, Shape

QUICK = 2.0  # seconds; a sure method that is as quick as this is not worth a gamble on another
LONG = 60.0  # seconds that are worth a warning
# The methods that "auto" considers, and why it would take each.
REASONS = {
    "interior-point": "a few dozen Newton steps cost less than the rounds of the other methods",
    "low-rank": "a thin factor and a few constraints cost less than Newton steps or γ² rounds",
    "batched": "about γ² sampled rounds cost less than dense matrices, if those fit at all",
}


def choose(shape: Shape, time_limit: float | None = None, stalled: str = "") -> tuple[str, str]:
    """Return the method to run, other than one that has stalled, and a sentence that says why."""
    methods = [name for name in REASONS if name != stalled and _can_run(shape, name, time_limit)]
    if "interior-point" in methods and _prefers_interior_point(shape):
        method = "interior-point"
    else:
        method = min(methods, key=shape.seconds)
    if stalled:
        return method, f"method='{stalled}' stalled, so method='{method}' took over."
    return method, f"Chose method='{method}': at {shape}, {REASONS[method]}."


def _can_run(shape: Shape, method: str, time_limit: float | None) -> bool:
    """Whether the method fits in half of the memory, and would end a step in time."""
    if shape.bytes(method) > memory.installed() / 2:
        return False
    if method != "interior-point" or time_limit is None or shape.gamma == math.inf:
        return True
    return shape.seconds(method) / NEWTON_STEPS <= max(time_limit, QUICK)


def _prefers_interior_point(shape: Shape) -> bool:
    """It alone needs no trace bound, and its time alone does not hang on a guess at γ."""
    if shape.lacks_trace_bound("low-rank"):
        return True
    gamma_is_guessed = not (shape.is_game or shape.is_like_max_cut)
    return gamma_is_guessed and shape.seconds("interior-point") < QUICK


def check(shape: Shape, method: str) -> None:
    """Refuse a method that cannot run."""
    if shape.lacks_trace_bound(method):
        raise ValueError(
            f"trace_bound is needed: method='{method}' searches among matrices with Tr X ≤ "
            "trace_bound, and none was found to follow from the constraints. Pass at least the "
            "trace of an optimal X. method='interior-point' needs none, where it fits in memory."
        )
    memory.require(shape.bytes(method), f"n = {shape.n:,}, m = {shape.m:,} with method={method!r}")


def warn_if_long(shape: Shape, method: str, time_limit: float | None) -> None:
    """Tell the person who is waiting if the run will take long."""
    seconds = shape.seconds(method)
    if min(seconds, time_limit or math.inf) <= LONG:
        return
    if seconds < 3600:
        span = "minutes"
    elif seconds < 86_400:
        span = "hours"
    else:
        span = "days or more"
    announce(
        f"method='{method}' may take {span} at {shape}. A coarser accuracy is quicker, "
        "and Ctrl-C or a time limit returns the best bounds so far."
    )
