"""What the estimator returns."""

from dataclasses import dataclass

from sdplab.arguments import Array
from sdplab.families import Cost


@dataclass(frozen=True)
class GibbsEstimate:
    """The thermal expectations that `gibbs_expectations` returns, with their error bars.

    Attributes:
        values: The estimate of Tr(A_j ρ) for each observable.
        errors: The error bar of each value. With probability at least 1 − `failure`, every true
            value lies within its error bar.
        cost: What the run spent.
        method: The method that ran: "dense" (diagonalising), "balanced" or "paper".
        constants: The set of constants that it used, or "none".
        status: "solved", or "stopped" if the run was cut short, with wider error bars.

    Example:
        A qubit with H = Z has ⟨Z⟩ = −tanh β and ⟨X⟩ = 0.

        >>> import numpy as np
        >>> from sdplab import gibbs_expectations
        >>> found = gibbs_expectations("Z", ["Z", "X"], beta=1.0, rng=0)
        >>> found.status, round(float(found.values[0]), 3)
        ('solved', -0.762)
        >>> exact = np.array([-np.tanh(1.0), 0.0])
        >>> bool(np.all(abs(found.values - exact) <= found.errors))
        True
    """

    values: Array
    errors: Array
    cost: Cost
    method: str
    constants: str
    status: str = "solved"
