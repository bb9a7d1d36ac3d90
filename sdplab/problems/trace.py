"""The bound on Tr X that a run relies on, and where it came from."""

from dataclasses import dataclass

from sdplab.arguments import Array


@dataclass(frozen=True)
class TraceBound:
    """Tr X ≤ value for every X that a solver needs to consider.

    Attributes:
        value: The paper's R.
        multipliers: If the constraints imply the bound, a w (non-negative on inequalities) with
            Σ w_j A_j ⪰ I and b·w ≤ value. None if the caller gave the bound.
        exact: Whether equalities fix the trace: Σ w_j A_j = I.
        needed: False if X = 0 is known to be optimal, so that any bound will do.
    """

    value: float
    multipliers: Array | None = None
    exact: bool = False
    needed: bool = True
