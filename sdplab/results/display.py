"""How a solution is shown: as text, as HTML and as a picture."""

import html
import math
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Cost

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LabelledLines = list[tuple[str, str]]  # such as [("status", "solved"), ("gap", "0.01")]

_FEWEST_DIGITS = 6
_MOST_DIGITS = 12
_LINE_WIDTH = 100
_LABEL_WIDTH = 8


def bounds(lower: float, upper: float) -> str:
    """Give the bounds to six digits, or to as many as it takes to show their gap."""
    digits = _FEWEST_DIGITS
    gap = upper - lower
    if 0 < gap < math.inf:
        size = max(abs(lower), abs(upper))
        needed = math.ceil(math.log10(size / gap)) + 2  # two digits of the gap itself
        digits = min(max(digits, needed), _MOST_DIGITS)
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


def as_text(lines: LabelledLines) -> str:
    """Lay out labelled lines for a terminal."""
    paragraphs = [
        textwrap.fill(
            text,
            width=_LINE_WIDTH,
            initial_indent=label.ljust(_LABEL_WIDTH),
            subsequent_indent=" " * _LABEL_WIDTH,
            break_on_hyphens=False,
        )
        for label, text in lines
    ]
    return "\n".join(paragraphs)


def as_html(lines: LabelledLines) -> str:
    """Lay out labelled lines for Jupyter."""
    left = 'style="text-align: left; vertical-align: top"'
    rows = [
        f"<tr><th {left}>{html.escape(label)}</th><td {left}>{html.escape(text)}</td></tr>"
        for label, text in lines
    ]
    return "\n".join(["<table>", *rows, "</table>"])


def axes(ax: "Axes | None") -> "Axes":
    """Return the given axes, or those of a new figure."""
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("plotting needs Matplotlib: pip install matplotlib") from None
    if ax is None:
        _, ax = pyplot.subplots(layout="constrained")
    return ax


def plot(history: Array, title: str, ax: "Axes | None") -> "Axes":
    """Draw both bounds against the round, leaving out those that are infinite."""
    ax = axes(ax)
    rounds = history["round"]
    upper = np.where(np.isfinite(history["upper"]), history["upper"], np.nan)
    lower = np.where(np.isfinite(history["lower"]), history["lower"], np.nan)
    ax.step(rounds, upper, "v-", where="post", markersize=4, label="upper bound")
    ax.step(rounds, lower, "^-", where="post", markersize=4, label="lower bound")
    ax.fill_between(rounds, lower, upper, step="post", color="grey", alpha=0.15, linewidth=0)
    ax.locator_params("x", integer=True, min_n_ticks=1)
    ax.set(xlabel="round", ylabel="objective", title=title)
    ax.legend()
    return ax
