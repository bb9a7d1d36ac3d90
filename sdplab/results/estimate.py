"""What the estimator returns."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Cost
from sdplab.results import display

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMED = 12  # observables in one figure
MOST_CURVES = 100


@dataclass(frozen=True)
class GibbsEstimate:
    """The thermal expectations that `gibbs_expectations` returns, with their error bars.

    With probability at least 1 − `failure`, every true value lies within its error bar, at all
    temperatures at once. If `beta` was a list, the values, the errors and ln Z have a leading axis
    for it.

    Attributes:
        values: The estimate of Tr(A_j ρ) for each observable.
        errors: The error bar of each value.
        cost: What the run spent.
        method: The method that ran: "dense" (diagonalising), "balanced" or "paper".
        constants: The set of constants that it used, or "none".
        status: "solved", or "stopped" if the run was cut short, with wider error bars.
        beta: The inverse temperature, or an array of them.
        log_partition: The estimate of ln Z = ln Tr e^{−βH}. The free energy is −ln Z/β. With
            method="paper" it is only the middle of what H's norm allows.
        log_partition_error: Its error bar.
        names: A name for each observable.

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
    beta: Any = math.nan
    log_partition: Any = math.nan
    log_partition_error: Any = math.inf
    names: tuple[str, ...] = field(default=(), repr=False)

    def to_dataframe(self) -> Any:
        """Lay the result out as a table.

        Returns:
            A pandas DataFrame with a row for each β. Each observable has a column of values and
            one of errors, and so has ln Z.

        Raises:
            ImportError: If pandas is not installed.

        Example:
            >>> from sdplab import gibbs_expectations
            >>> table = gibbs_expectations("Z", {"spin": "Z"}, beta=[0, 1]).to_dataframe()
            >>> list(table.columns), round(float(table.loc[1.0, "spin"]), 3)
            (['spin', 'spin error', 'ln Z', 'ln Z error'], -0.762)
        """
        try:
            import pandas
        except ImportError:
            raise ImportError("a DataFrame needs pandas: pip install pandas") from None
        header, rows = columns(self)
        index = pandas.Index(rows[:, 0], name=header[0])
        return pandas.DataFrame(rows[:, 1:], index=index, columns=header[1:])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each observable against β, in the band of its error bars.

        For a single β, the observables stand side by side. Of many curves, the first 100 are drawn.

        Args:
            ax: The Matplotlib axes to draw on. By default, those of a new figure.

        Returns:
            The axes.

        Raises:
            ImportError: If Matplotlib is not installed.

        Example:
            >>> from matplotlib.figure import Figure
            >>> from sdplab import gibbs_expectations
            >>> found = gibbs_expectations("Z", ["Z", "X"], beta=[0, 1, 2])
            >>> len(found.plot(Figure().subplots()).lines)
            2
        """
        ax = display.axes(ax)
        if np.size(self.beta) == 1:
            _draw_side_by_side(self, ax)
        else:
            _draw_curves(self, ax)
        ax.set_ylabel("thermal expectation")
        return ax


def columns(found: GibbsEstimate) -> tuple[list[str], Array]:
    """Return the header and the rows of a result's table, whose first column is β."""
    values = np.column_stack([np.atleast_2d(found.values), np.atleast_1d(found.log_partition)])
    errors = np.column_stack(
        [np.atleast_2d(found.errors), np.atleast_1d(found.log_partition_error)]
    )
    header = ["beta"]
    for name in [*_names(found), "ln Z"]:
        header += [name, f"{name} error"]
    rows = np.empty((len(values), len(header)))
    rows[:, 0] = found.beta
    rows[:, 1::2] = values
    rows[:, 2::2] = errors
    return header, rows


def _names(found: GibbsEstimate) -> tuple[str, ...]:
    return found.names or tuple(map(str, range(found.values.shape[-1])))


def _draw_side_by_side(found: GibbsEstimate, ax: "Axes") -> None:
    names = _names(found)
    places = np.arange(len(names))
    ax.errorbar(places, found.values.ravel(), found.errors.ravel(), fmt="o", markersize=3)
    if len(names) <= MOST_NAMED:
        ax.set_xticks(places, names, rotation=30, horizontalalignment="right")
    ax.set(xlabel="observable", title=f"β = {np.ravel(found.beta)[0]:g}")


def _draw_curves(found: GibbsEstimate, ax: "Axes") -> None:
    names = _names(found)
    order = np.argsort(found.beta)
    betas = found.beta[order]
    for j, name in enumerate(names[:MOST_CURVES]):
        values = found.values[order, j]
        errors = found.errors[order, j]
        (line,) = ax.plot(betas, values, ".-", label=name)
        colour = line.get_color()
        ax.fill_between(betas, values - errors, values + errors, color=colour, alpha=0.25, lw=0)
    ax.set_xlabel("inverse temperature β")
    if len(names) <= MOST_NAMED:
        ax.legend()
    if len(names) > MOST_CURVES:
        ax.set_title(f"The first {MOST_CURVES} of {len(names):,} observables")
