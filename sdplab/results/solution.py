"""What the solvers return."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Cost
from sdplab.files import replacing
from sdplab.problems.primal import Primal
from sdplab.results import archive, display

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HISTORY = np.dtype(
    [("round", "i8"), ("seconds", "f8"), ("entries_read", "i8"), ("lower", "f8"), ("upper", "f8")]
)


@dataclass(frozen=True, repr=False, eq=False)
class Solution:
    """A primal and a dual solution, and the bounds on the optimum that they certify.

    Attributes:
        status: "solved" (upper − lower is within the accuracy), "stopped" or "infeasible".
        lower: A lower bound, computed from `primal`.
        upper: An upper bound, computed from `dual`.
        primal: The matrix X.
        dual: The vector y, one number for each constraint.
        cost: What the run spent.
        history: A structured array with a row for each time that the bounds were computed.
            Its fields are round, seconds, entries_read, lower and upper.
        notes: What the bounds rest on, and anything else that the caller should know.
        method: The method that ran.
        constants: The set of constants that it used.
        trace_multiplier: For an SDP, the t with Σ y_j A_j + t·I ⪰ C.
    """

    status: str
    lower: float
    upper: float
    primal: Primal
    dual: Array
    cost: Cost
    history: Array
    notes: list[str]
    method: str
    constants: str
    trace_multiplier: float = 0.0

    def __repr__(self) -> str:
        if self.status == "infeasible":
            return "<Solution: infeasible>"
        return f"<Solution: {self.status}, {self.lower:.6g} ≤ optimum ≤ {self.upper:.6g}>"

    def __str__(self) -> str:
        return display.as_text(self._summary(timed=True))

    def _repr_html_(self) -> str:
        return display.as_html(self._summary(timed=False))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the history of the bounds, on new Matplotlib axes unless given some."""
        bounds = f": {display.bounds(self.lower, self.upper)}" * (self.status != "infeasible")
        return display.plot(self.history, self.status + bounds, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .npz file for `load_solution`, at exactly `path`, completely or not at all."""
        with replacing(path) as file:
            np.savez(file, **archive.pack(vars(self)))

    def _summary(self, *, timed: bool) -> display.Rows:
        rows = [("status", self.status)]
        if self.status != "infeasible":
            rows.append(("bounds", display.bounds(self.lower, self.upper)))
            rows.append(("gap", f"{self.upper - self.lower:.3g}"))
        rows.append(("method", display.method(self.method, self.constants)))
        rows.append(("cost", display.work(self.cost)))
        if timed:
            rows.append(("time", f"{self.cost.seconds:.3g} s"))
        return rows + [("note", note) for note in self.notes]
