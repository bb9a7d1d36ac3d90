"""The figures' theme, and the few marks that they share.

A measurement is a solid coloured line, the paper's bound is dashed black, and a control is
dotted vermilion. Markers differ with colour, so nothing rests on colour alone.
"""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

BLUE, ORANGE, GREEN, VERMILION, PURPLE, BROWN, _, GREY, _, SKY = sns.color_palette("colorblind")
INK = "0.15"  # nearly black
# The colour and marker of each series of measurements. Vermilion is kept for controls.
SERIES = [(BLUE, "o"), (ORANGE, "s"), (GREEN, "^"), (PURPLE, "D"), (SKY, "v"), (BROWN, "P")]
NARROW = 7.2  # inches: the width of a figure with one panel
WIDE = 9.6  # and of one with several
MARKERS = 12  # about so many are drawn on a long line


def use_theme() -> None:
    """Set the theme for all later figures. It needs no font but Matplotlib's own."""
    sns.set_theme(
        style="whitegrid",
        palette=[colour for colour, _ in SERIES],
        font="DejaVu Sans",
        rc={
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlelocation": "left",
            "axes.titlesize": 10.5,
            "axes.labelsize": 10,
            "figure.constrained_layout.use": True,
            "figure.dpi": 100,
            "grid.color": "0.92",
            "legend.fontsize": 9,
            "lines.markersize": 5,
            "text.usetex": False,
            "xtick.labelsize": 9,
            "ytick.labelsize": 9,
        },
    )


def figure(title: str, panels: int = 1, height: float = 3.8, **options: Any) -> tuple[Figure, Any]:
    """Start a figure of side-by-side panels. Its title should state the finding."""
    width = NARROW if panels == 1 else WIDE
    fig, axes = plt.subplots(1, panels, figsize=(width, height), **options)
    fig.suptitle(title, x=0.01, ha="left", fontsize=12, fontweight="bold", wrap=True)
    return fig, axes


def label(
    ax: Axes, x: str, y: str, title: str = "", *, log: str = "", legend: str | None = "best"
) -> None:
    """Name the axes, make those listed in `log` ("x", "y", "xy") logarithmic, add the legend."""
    ax.set(xlabel=x, ylabel=y)
    ax.set_title(title)
    for axis in log:
        ax.set(**{f"{axis}scale": "log"})
    labelled_marks, _ = ax.get_legend_handles_labels()
    if legend and labelled_marks:
        ax.legend(loc=legend)  # type: ignore[call-overload]


def ticks(ax: Axes, values: list[float]) -> None:
    """Mark a short logarithmic x axis at these values only."""
    ax.set_xticks(values, [f"{value:g}" for value in values])
    ax.set_xticks([], minor=True)


def measured(
    ax: Axes, x: ArrayLike, y: ArrayLike, name: str, series: int = 0, **style: Any
) -> None:
    """Draw a measurement as a line with markers. `style` overrides the series' own."""
    colour, marker = SERIES[series]
    defaults = {"color": colour, "marker": marker, "markevery": max(1, np.size(x) // MARKERS)}
    ax.plot(x, y, label=name, **(defaults | style))


def band(ax: Axes, x: ArrayLike, trials: ArrayLike, name: str, series: int = 0) -> None:
    """Draw the median of some trials, one to a row, in a band from 10% to 90%."""
    low, middle, high = np.quantile(np.asarray(trials), [0.1, 0.5, 0.9], axis=0)
    colour, _ = SERIES[series]
    ax.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
    measured(ax, x, middle, name, series)


def bound(ax: Axes, x: ArrayLike, y: ArrayLike, name: str, **style: Any) -> None:
    """Draw the paper's bound, or an exact value. `y` may be one number."""
    defaults = {"color": INK, "linestyle": "--"}
    ax.plot(x, np.broadcast_to(y, np.shape(x)), label=name, **(defaults | style))


def control(ax: Axes, x: ArrayLike, y: ArrayLike, name: str, **style: Any) -> None:
    """Draw a control: the experiment with something broken."""
    defaults = {"color": VERMILION, "linestyle": ":", "marker": "X"}
    measured(ax, x, y, name, **(defaults | style))


def grid(ax: Axes, n: int, m: int, rows: Sequence[int], matrices: Sequence[int], name: str) -> None:
    """Draw the input as n rows of m matrices, with what was read in colour."""
    colours = ListedColormap(["0.93", BLUE, ORANGE])  # 0: unread, 1: in a row, 2: in a matrix
    read = np.zeros((n, m))
    read[list(rows)] = 1
    read[:, list(matrices)] = 2
    ax.imshow(read, colours, vmin=0, vmax=2, aspect="auto")
    ax.grid(False)
    label(ax, "matrix j", "row i", f"{name}: {np.mean(read > 0):.0%} read")


def disc(ax: Axes, name: str, x: str = "⟨X⟩", y: str = "⟨Z⟩") -> None:
    """Draw the unit circle, on which the pure states of a real qubit lie."""
    turn = np.linspace(0, 2 * np.pi, 200)
    ax.plot(np.sin(turn), np.cos(turn), color=GREY, linewidth=0.8)
    ax.set(
        xlim=(-1.15, 1.15), ylim=(-1.15, 1.15), aspect="equal", xticks=[-1, 0, 1], yticks=[-1, 0, 1]
    )
    label(ax, x, y, name, legend=None)
