"""What the estimator returns."""

from dataclasses import dataclass

from sdplab.arguments import Array
from sdplab.families import Cost


@dataclass(frozen=True)
class GibbsEstimate:
    """The result of `gibbs_expectations`.

    Attributes:
        values: The estimate of Tr(A_j ρ) for each observable.
        errors: Error bars that hold for all observables at once, but for probability `failure`.
        cost: What the run spent.
        method: The method that ran.
        constants: The set of constants that it used.
        status: "solved", or "stopped" if the run was cut short, with wider error bars.
    """

    values: Array
    errors: Array
    cost: Cost
    method: str
    constants: str
    status: str = "solved"
