"""What a run may claim in the end: its bounds, the pair behind them, and a status."""

from dataclasses import dataclass, replace

import numpy as np

from sdplab.arguments import Array
from sdplab.problems.primal import Primal

CONTRADICTION = (
    "The bounds contradicted each other, so neither is given. Either `norms` is too small, or a "
    "sampled bound erred, which has at most the probability `failure`."
)


@dataclass(frozen=True)
class Verdict:
    """The fields of a `Solution` that the certificates decide. `Solution` describes them."""

    lower: float
    upper: float
    primal: Primal
    dual: Array
    objective: float
    violation: float
    trace_multiplier: float = 0.0
    status: str = "stopped"
    notes: tuple[str, ...] = ()


def with_status(verdict: Verdict, accuracy: float) -> Verdict:
    """Call it solved if the bounds are within the accuracy. Withdraw bounds that have crossed."""
    if verdict.lower > verdict.upper:
        return replace(verdict, lower=-np.inf, upper=np.inf, notes=(CONTRADICTION,))
    if verdict.upper < np.inf and verdict.upper - verdict.lower <= accuracy:
        return replace(verdict, status="solved")
    return verdict
