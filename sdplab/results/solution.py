"""What the solvers return."""

import os
import re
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
        status: "solved" (upper − lower is within the accuracy), "approximate" (the method
            converged, but the proved bounds are wider), "stopped", "infeasible" or "unbounded".
        lower: A lower bound, whatever the status. It is −inf if none was proved.
        upper: An upper bound, whatever the status. It is inf if none was proved.
        primal: The matrix X.
        dual: The vector y, one number for each constraint.
        cost: What the run spent.
        history: A structured array with a row for each time that the bounds were computed.
            Its fields are round, seconds, entries_read, lower and upper.
        notes: What the bounds rest on, and anything else that the caller should know.
        method: The method that ran.
        constants: The set of constants that it used.
        trace_multiplier: For an SDP, the t with Σ y_j A_j + t·I ⪰ C.
        objective: ⟨C, X⟩, or a game's worst payoff.
        violation: X's worst violation of a constraint, in its own units, and 0 for a game. Where
            a certificate samples, both are taken over the matrices that it read whole.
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
    objective: float = np.nan
    violation: float = np.nan

    def __repr__(self) -> str:
        bounds = f", {self.lower:.6g} ≤ optimum ≤ {self.upper:.6g}" * self._has_optimum
        return f"<Solution: {self._headline}{bounds}>"

    def __str__(self) -> str:
        return display.as_text(self._summary(timed=True))

    def _repr_html_(self) -> str:
        return display.as_html(self._summary(timed=False))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the history of the bounds, on new Matplotlib axes unless given some."""
        bounds = f": {display.bounds(self.lower, self.upper)}" * self._has_optimum
        return display.plot(self.history, self._headline + bounds, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .npz file for `load_solution`, at exactly `path`, completely or not at all."""
        with replacing(path) as file:
            np.savez(file, **archive.pack(vars(self)))

    @property
    def _has_optimum(self) -> bool:
        return self.status not in ("infeasible", "unbounded")

    @property
    def _headline(self) -> str:
        """The status. Infeasibility that rests on a given trace bound says so, as its note does."""
        if self.status != "infeasible" or not self.trace_multiplier:
            return self.status
        named = re.search(r"Tr X ≤ [\d.e+-]+", " ".join(self.notes))
        return f"infeasible within {named[0] if named else 'the given trace bound'}"

    def _summary(self, *, timed: bool) -> display.Rows:
        rows = [("status", self._headline)]
        if self._has_optimum:
            rows.append(("bounds", display.bounds(self.lower, self.upper)))
            rows.append(("gap", f"{self.upper - self.lower:.3g}"))
            if not np.isnan(self.objective):
                rows.append(
                    ("primal", f"objective {self.objective:.6g}, violation {self.violation:.2g}")
                )
        rows.append(("method", display.method(self.method, self.constants)))
        rows.append(("cost", display.work(self.cost)))
        if timed:
            rows.append(("time", f"{self.cost.seconds:.3g} s"))
        return rows + [("note", note) for note in self.notes]
