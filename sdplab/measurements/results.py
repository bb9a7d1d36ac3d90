"""What `Measurements` returns: an `Interval` for an observable, or a `Fit` of a state."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sdplab.arguments import Array
from sdplab.families import PauliFamily
from sdplab.problems.primal import Primal
from sdplab.results import display

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMED = 8  # strings that a summary lists


class Table(NamedTuple):
    """The data that a result is about."""

    labels: tuple[str, ...]
    values: Array
    errors: Array


@dataclass(frozen=True, repr=False, eq=False)
class Interval:
    """The values that an observable can have, over all states that agree with the data.

    `Measurements.bound` and `Measurements.fidelity` return one. `print` gives a summary.

    Attributes:
        status: "solved" if each end is proved to be within the accuracy of the best, "approximate"
            if that could not be proved, "stopped" if the run was cut short, or "infeasible".
        lower: Every such state gives at least this, whatever the status. If there is none, inf.
        upper: Every such state gives at most this, whatever the status. If there is none, −inf.
        attained: One such state gives at most the first number, and one at least the second. So no
            true bounds lie within these. They are inf and −inf where no state was proved to fit.
        states: Those two states, each a `Primal`. One that was not proved to fit is the solver's
            last attempt, or None.
        lower_dual: A multiplier w_j for each measured string, which proves `lower`: every state
            has ⟨O⟩ ≥ λ_min(O + Σ w_j P_j) − Σ w_j·⟨P_j⟩.
        upper_dual: The same for `upper`: ⟨O⟩ ≤ λ_max(O − Σ w_j P_j) + Σ w_j·⟨P_j⟩.
        blame: If the data are infeasible, some strings that contradict one another, each with its
            share of the proof, the largest first. Otherwise it is empty.
        notes: Anything else that the caller should know.
        subject: What was bounded, such as "⟨XXI⟩" or "fidelity".
        data: The labels, values and errors.

    Example:
        A qubit has ⟨X⟩² + ⟨Z⟩² ≤ 1, so it cannot have both near 0.9.

        >>> from sdplab import Measurements
        >>> found = Measurements(["X", "Z"], [0.9, 0.9], errors=0.05).bound("Y", rng=0)
        >>> found.status, sorted(found.blame)
        ('infeasible', ['X', 'Z'])
    """

    status: str
    lower: float
    upper: float
    attained: tuple[float, float]
    states: tuple[Primal | None, Primal | None]
    lower_dual: Array
    upper_dual: Array
    blame: dict[str, float]
    notes: list[str]
    subject: str
    data: Table

    def __repr__(self) -> str:
        return f"<Interval: {self._headline}>"

    def __str__(self) -> str:
        return display.as_text(self._summary())

    def _repr_html_(self) -> str:
        return display.as_html(self._summary())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the measured values against those of the two states at the ends.

        Args:
            ax: The Matplotlib axes to draw on. By default, those of a new figure.

        Returns:
            The axes.

        Raises:
            ValueError: If there is no state to draw. `Measurements.fit` finds the nearest one.
            ImportError: If Matplotlib is not installed.

        Example:
            >>> from matplotlib.figure import Figure
            >>> from sdplab import Measurements
            >>> found = Measurements(["Z"], [0.6], errors=0.1).bound("X", rng=0)
            >>> found.plot(Figure().subplots()).get_xlabel()
            'measured'
        """
        names = ("the state at the lower end", "the state at the upper end")
        return _plot(self, dict(zip(names, self.states, strict=True)), self._headline, ax)

    @property
    def _headline(self) -> str:
        if self.status == "infeasible":
            return self.status
        return f"{self.status}, {_between(self.lower, self.subject, self.upper)}"

    def _summary(self) -> display.LabelledLines:
        lines = [("status", self.status)]
        if self.status != "infeasible":
            lines.append(("bounds", _between(self.lower, self.subject, self.upper)))
        if np.isfinite(self.attained).all():
            least, greatest = np.round(self.attained, _decimals(self.lower, self.upper)) + 0.0
            reach = f"states that agree with the data reach {least:.12g} and {greatest:.12g}"
            lines.append(("inside", reach))
        return lines + _closing_lines(self)


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """The state that comes nearest to the data, and how near any state can come.

    A state's *misfit* is the most by which one of its values lies outside its error bar.

    Attributes:
        status: "infeasible" if no state fits the data. Otherwise "solved" if the bounds are within
            the accuracy, or else "stopped".
        lower: Every state has at least this misfit.
        upper: The misfit of `state` is at most this. If it is 0, the state fits all the data.
        state: That state, as a `Primal`, or None if the run was stopped before it had one.
        blame: If the data are infeasible, some strings that contradict one another, each with its
            share of the proof, the largest first. Otherwise it is empty.
        notes: Anything else that the caller should know.
        data: The labels, values and errors.

    Example:
        The nearest that a qubit comes to ⟨X⟩ = ⟨Z⟩ = 0.9 is 1/√2 on both.

        >>> from sdplab import Measurements
        >>> fit = Measurements(["X", "Z"], [0.9, 0.9]).fit(accuracy=0.001, rng=0)
        >>> fit.status, round(fit.lower, 2), fit.state.expectations(["X", "Z"]).round(2).tolist()
        ('infeasible', 0.19, [0.71, 0.71])
    """

    status: str
    lower: float
    upper: float
    state: Primal | None
    blame: dict[str, float]
    notes: list[str]
    data: Table

    def __repr__(self) -> str:
        return f"<Fit: {self._headline}>"

    def __str__(self) -> str:
        return display.as_text(self._summary())

    def _repr_html_(self) -> str:
        return display.as_html(self._summary())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the measured values against the state's, and ring the strings that are to blame.

        Args:
            ax: The Matplotlib axes to draw on. By default, those of a new figure.

        Returns:
            The axes.

        Raises:
            ValueError: If the run was stopped before it had a state.
            ImportError: If Matplotlib is not installed.

        Example:
            >>> from matplotlib.figure import Figure
            >>> from sdplab import Measurements
            >>> fit = Measurements(["X", "Z"], [0.9, 0.9]).fit(rng=0)
            >>> fit.plot(Figure().subplots()).get_ylabel()
            'fitted'
        """
        return _plot(self, {"the nearest state": self.state}, self._headline, ax)

    @property
    def _headline(self) -> str:
        return f"{self.status}, {_between(self.lower, 'least misfit', self.upper)}"

    def _summary(self) -> display.LabelledLines:
        bounds = _between(self.lower, "least misfit", self.upper)
        return [("status", self.status), ("bounds", bounds), *_closing_lines(self)]


def _decimals(lower: float, upper: float) -> int:
    """Return the decimals that show four digits, or within reason two digits of the gap."""
    finite = [abs(x) for x in (lower, upper) if 0 < abs(x) < math.inf]
    decimals = 3 - math.floor(math.log10(max(finite, default=1)))
    if 0 < upper - lower < math.inf:
        decimals = int(np.clip(1 - math.floor(math.log10(upper - lower)), decimals, decimals + 6))
    return min(decimals, 300)


def _between(lower: float, subject: str, upper: float) -> str:
    """Write two bounds, rounded outwards so that they stay true."""
    scale = 10.0 ** _decimals(lower, upper)
    slack = 1e-6  # of the last digit, so that 1 + 1e-16 is still written as 1
    low = np.floor(lower * scale + slack) / scale + 0.0  # adding 0 turns −0 into 0
    high = np.ceil(upper * scale - slack) / scale + 0.0
    return f"{low:.12g} ≤ {subject} ≤ {high:.12g}"


def _closing_lines(result: Interval | Fit) -> display.LabelledLines:
    labels = result.data.labels
    lines = [("data", f"{len(labels):,} strings on {len(labels[0])} qubits")]
    if result.blame:
        lines.append(("blame", _contradiction(result.blame, result.data)))
    return lines + [("note", note) for note in result.notes]


def _contradiction(blame: dict[str, float], data: Table) -> str:
    named = list(blame)[:MOST_NAMED]
    measured = [
        f"{label} = {value:.4g} ± {error:.2g}"
        for name in named
        for label, value, error in zip(*data, strict=True)
        if label == name
    ]
    others = len(blame) - len(named)
    if others > 0:
        measured.append(f"the values of {others:,} more strings")
    return "No state has " + " and ".join(measured) + "."


def _plot(
    result: Interval | Fit, states: dict[str, Primal | None], title: str, ax: "Axes | None"
) -> "Axes":
    labels, values, errors = result.data
    strings = PauliFamily(labels)
    fitted = {name: X.expectations(strings) for name, X in states.items() if X is not None}
    if not fitted:
        raise ValueError(f"this result is {result.status}, and has no state to plot; try `fit`")
    ax = display.axes(ax)
    ax.axline((0, 0), slope=1, color="grey", linestyle="--", linewidth=1)
    for marker, (name, heights) in zip("os", fitted.items(), strict=False):
        ax.errorbar(values, heights, xerr=errors, fmt=marker, ms=3, lw=0.6, alpha=0.7, label=name)
    blamed = np.isin(labels, list(result.blame))
    if blamed.any():
        ax.plot(values[blamed], heights[blamed], "o", ms=10, mfc="none", mec="k", label="to blame")
    ax.set(xlabel="measured", ylabel="fitted", title=title)
    ax.legend()
    return ax
