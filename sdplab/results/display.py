"""How a solution is shown: as text, as HTML and as a picture."""

import html
import math
import textwrap
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Cost

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Rows = list[tuple[str, str]]


def bounds(lower: float, upper: float) -> str:
    """Give the bounds to six digits, or to as many as it takes to show their gap."""
    digits = 6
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


def as_text(rows: Rows) -> str:
    """Lay out labelled lines for a terminal."""
    wrap = partial(textwrap.fill, width=100, subsequent_indent=" " * 8, break_on_hyphens=False)
    return "\n".join(wrap(text, initial_indent=f"{label:8}") for label, text in rows)


def as_html(rows: Rows) -> str:
    """Lay out labelled lines for Jupyter."""
    left = 'style="text-align: left; vertical-align: top"'
    lines = (
        f"<tr><th {left}>{html.escape(label)}</th><td {left}>{html.escape(text)}</td></tr>"
        for label, text in rows
    )
    return "\n".join(["<table>", *lines, "</table>"])


def plot(history: Array, title: str, ax: "Axes | None") -> "Axes":
    """Draw both bounds against the round, leaving out those that are infinite."""
    try:
        from matplotlib import pyplot, ticker
    except ImportError:
        raise ImportError("plotting needs Matplotlib: pip install matplotlib") from None
    if ax is None:
        ax = pyplot.subplots(layout="constrained")[1]
    rounds = history["round"]
    upper, lower = (
        np.where(np.isfinite(history[end]), history[end], np.nan) for end in ("upper", "lower")
    )
    ax.step(rounds, upper, "v-", where="post", markersize=4, label="upper bound")
    ax.step(rounds, lower, "^-", where="post", markersize=4, label="lower bound")
    ax.fill_between(rounds, lower, upper, step="post", color="grey", alpha=0.15, linewidth=0)
    ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1))
    ax.set(xlabel="round", ylabel="objective", title=title)
    ax.legend()
    return ax
