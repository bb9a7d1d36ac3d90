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

    `solve` and `solve_game` return one. `print(solution)` gives a summary, with the notes.

    Attributes:
        status: "solved" (upper − lower is within the accuracy), "approximate" (the method
            converged, but the proved bounds are wider), "stopped", "infeasible" or "unbounded".
        lower: A lower bound on the optimum, whatever the status. It is −inf if none was proved.
        upper: An upper bound on the optimum, whatever the status. It is inf if none was proved.
        primal: The matrix X, as a `Primal`. Its `to_dense()` gives an array.
        dual: The vector y, with one multiplier for each constraint or payoff.
        cost: What the run spent.
        history: A structured array with a row for each time that the bounds were computed.
            Its fields are round, seconds, entries_read, lower and upper.
        notes: What the bounds rest on, and anything else that the caller should know.
        method: The method that ran.
        constants: The set of constants that it used, or "none".
        trace_multiplier: For an SDP, the t with Σ y_j A_j + t·I ⪰ C.
        objective: ⟨C, X⟩, or a game's worst payoff.
        violation: X's worst violation of a constraint, in its own units, and 0 for a game. Where
            a certificate samples, this and `objective` cover only the matrices that it read whole.

    Example:
        Maximise 2·X₀₁ subject to X₀₀ = 1 and X₁₁ = 4. The dual certifies the upper bound b·y.

        >>> import numpy as np
        >>> from sdplab import SDP, solve
        >>> C = np.array([[0, 1], [1, 0]])
        >>> sdp = SDP(C, [np.diag([1, 0]), np.diag([0, 1])], [1, 4], equalities=True)
        >>> solution = solve(sdp, accuracy=1e-6, rng=0)
        >>> solution.status
        'solved'
        >>> print(f"{solution.lower:.3f} ≤ optimum ≤ {solution.upper:.3f}")
        4.000 ≤ optimum ≤ 4.000
        >>> solution.primal.to_dense().round(2).tolist()
        [[1.0, 2.0], [2.0, 4.0]]
        >>> solution.dual.round(2).tolist()
        [2.0, 0.5]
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
        if not self._has_optimum:
            return f"<Solution: {self._headline}>"
        return f"<Solution: {self._headline}, {self.lower:.6g} ≤ optimum ≤ {self.upper:.6g}>"

    def __str__(self) -> str:
        return display.as_text(self._summary(timed=True))

    def _repr_html_(self) -> str:
        return display.as_html(self._summary(timed=False))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the lower and the upper bound against the round.

        Args:
            ax: The Matplotlib axes to draw on. By default, those of a new figure.

        Returns:
            The axes, so that you can add to the plot or save it.

        Raises:
            ImportError: Matplotlib is not installed.

        Example:
            >>> from matplotlib.figure import Figure
            >>> from sdplab import Game, solve_game
            >>> solution = solve_game(Game(["X", "Z"]), rng=0)
            >>> ax = solution.plot(Figure().subplots())
            >>> [line.get_label() for line in ax.lines]
            ['upper bound', 'lower bound']
        """
        title = self._headline
        if self._has_optimum:
            title += f": {display.bounds(self.lower, self.upper)}"
        return display.plot(self.history, title, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole solution to an .npz file, which `load_solution` reads.

        Args:
            path: The file to write. No suffix is added. A file that is already there is
                replaced only once the new one is complete.

        Raises:
            OSError: The file cannot be written, for instance because its folder does not exist.

        Example:
            >>> import tempfile
            >>> from pathlib import Path
            >>> from sdplab import Game, load_solution, solve_game
            >>> solution = solve_game(Game(["X", "Z"]), rng=0)
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     solution.save(Path(folder, "game.npz"))
            ...     load_solution(Path(folder, "game.npz")).upper == solution.upper
            True
        """
        with replacing(path) as file:
            np.savez(file, **archive.pack(vars(self)))

    @property
    def _has_optimum(self) -> bool:
        return self.status not in ("infeasible", "unbounded")

    @property
    def _headline(self) -> str:
        """The status, with the given trace bound if infeasibility rests on it."""
        rests_on_trace_bound = self.status == "infeasible" and self.trace_multiplier != 0
        if not rests_on_trace_bound:
            return self.status
        bound = re.search(r"Tr X ≤ [\d.e+-]+", " ".join(self.notes))  # only a note has its value
        if bound is None:
            return "infeasible within the given trace bound"
        return f"infeasible within {bound[0]}"

    def _summary(self, *, timed: bool) -> display.LabelledLines:
        lines = [("status", self._headline)]
        if self._has_optimum:
            lines.append(("bounds", display.bounds(self.lower, self.upper)))
            lines.append(("gap", f"{self.upper - self.lower:.3g}"))
            if not np.isnan(self.objective):
                quality = f"objective {self.objective:.6g}, violation {self.violation:.2g}"
                lines.append(("primal", quality))
        lines.append(("method", display.method(self.method, self.constants)))
        lines.append(("cost", display.work(self.cost)))
        if timed:
            lines.append(("time", f"{self.cost.seconds:.3g} s"))
        return lines + [("note", note) for note in self.notes]
