"""How a solution is shown: as text, as HTML and as a picture."""

import html
import math
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from sdplab.families import Cost

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sdplab.problems.solution import Solution

Rows = list[tuple[str, str]]


def bounds(solution: "Solution") -> str:
    """Give the bounds to six digits, or to as many as it takes to show their gap."""
    lower, upper, digits = solution.lower, solution.upper, 6
    if 0 < upper - lower < math.inf:
        needed = 2 + math.ceil(math.log10(max(abs(lower), abs(upper)) / (upper - lower)))
        digits = min(max(digits, needed), 12)
    return f"{lower:.{digits}g} ≤ optimum ≤ {upper:.{digits}g}"


def work(cost: Cost) -> str:
    """Give the counts of a cost. Unlike its seconds, a seed fixes them."""
    return (
        f"{cost.entries_read:,} entries read ({cost.distinct_entries:,} distinct), "
        f"{cost.multiply_adds:,} multiply-adds"
    )


def method(name: str, constants: str) -> str:
    """Name a method, with its constants if it has any."""
    return name if constants == "none" else f"{name}, with the {constants} constants"


def summary(solution: "Solution", *, timed: bool) -> Rows:
    """Return the labelled lines that describe a solution."""
    rows = [("status", solution.status)]
    if solution.status != "infeasible":
        rows += [("bounds", bounds(solution)), ("gap", f"{solution.upper - solution.lower:.3g}")]
    rows += [("method", method(solution.method, solution.constants)), ("cost", work(solution.cost))]
    if timed:
        rows.append(("time", f"{solution.cost.seconds:.3g} s"))
    return rows + [("note", note) for note in solution.notes]


def as_text(rows: Rows) -> str:
    """Lay out labelled lines for a terminal."""
    return "\n".join(
        textwrap.fill(
            text,
            100,
            initial_indent=f"{label:8}",
            subsequent_indent=" " * 8,
            break_on_hyphens=False,
        )
        for label, text in rows
    )


def as_html(rows: Rows) -> str:
    """Lay out labelled lines for Jupyter."""
    left = 'style="text-align: left; vertical-align: top"'
    lines = (
        f"<tr><th {left}>{html.escape(label)}</th><td {left}>{html.escape(text)}</td></tr>"
        for label, text in rows
    )
    return "\n".join(["<table>", *lines, "</table>"])


def plot(solution: "Solution", ax: "Axes | None") -> "Axes":
    """Draw both bounds against the round, leaving out those that are infinite."""
    try:
        from matplotlib import pyplot, ticker
    except ImportError:
        raise ImportError("plotting needs Matplotlib: pip install matplotlib") from None
    if ax is None:
        ax = pyplot.subplots(layout="constrained")[1]
    history = solution.history
    rounds = history["round"]
    upper, lower = (
        np.where(np.isfinite(history[end]), history[end], np.nan) for end in ("upper", "lower")
    )
    ax.step(rounds, upper, "v-", where="post", markersize=4, label="upper bound")
    ax.step(rounds, lower, "^-", where="post", markersize=4, label="lower bound")
    ax.fill_between(rounds, lower, upper, step="post", color="grey", alpha=0.15, linewidth=0)
    ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1))
    title = solution.status
    if solution.status != "infeasible":
        title += f": {bounds(solution)}"
    ax.set(xlabel="round", ylabel="objective", title=title)
    ax.legend()
    return ax
