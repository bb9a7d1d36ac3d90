"""The two solvers' loops, drawn as boxes and arrows."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from sdplab.lab import plots
from sdplab.lab.plots import BLUE, GREEN, GREY, ORANGE

Point = tuple[float, float]
HALF_WIDTH = 1.45  # of a box, in the coordinates that `_canvas` sets
HALF_HEIGHT = 0.52


def _canvas(title: str) -> tuple[Figure, Axes]:
    """Start a figure with no axes drawn, about 12 units wide and 5 high."""
    fig, ax = plots.figure(title, height=4.2)
    fig.set_figwidth(plots.WIDE)
    ax.set(xlim=(-0.1, 12.1), ylim=(-0.7, 4.3))
    ax.set_axis_off()
    return fig, ax


def _box(ax: Axes, centre: Point, heading: str, text: str, colour: Any) -> None:
    x, y = centre
    outline = FancyBboxPatch(
        (x - HALF_WIDTH, y - HALF_HEIGHT),
        width=2 * HALF_WIDTH,
        height=2 * HALF_HEIGHT,
        boxstyle="round,pad=0.04",
        facecolor=to_rgba(colour, 0.13),
        edgecolor=colour,
    )
    ax.add_patch(outline)
    ax.text(x, y + 0.33, heading, ha="center", va="center", fontsize=10, fontweight="bold")
    ax.text(x, y - 0.14, text, ha="center", va="center", fontsize=9.5)


def _arrow(ax: Axes, start: Point, end: Point, text: str, shift: Point = (0, 0.2)) -> None:
    """Draw an arrow, with its text at `shift` from its middle."""
    ax.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": plots.INK, "lw": 1.3})
    x = (start[0] + end[0]) / 2 + shift[0]
    y = (start[1] + end[1]) / 2 + shift[1]
    ax.text(x, y, text, ha="center", va="center", fontsize=9.5)


def oracle_loop() -> Figure:
    """Draw the direct solver: a learner, and an oracle that must be accurate in every round."""
    fig, ax = _canvas("The oracle-based loop needs accurate expectations in every round")
    _box(
        ax, (1.5, 3.5), "Matrix player", "holds $H_t$, and plays\n$\\rho_t \\propto e^{-H_t}$", BLUE
    )
    _box(
        ax,
        (6, 3.5),
        "Gibbs estimator",
        "about $\\gamma^2$ filtered vectors,\neach used for all $j$",
        GREEN,
    )
    _box(ax, (10.5, 3.5), "Oracle", "scans the $m$ estimates\nfor a violated constraint", ORANGE)
    _box(ax, (6, 1.6), "Update", "$H_{t+1} = H_t + \\eta A_j$", BLUE)
    _box(ax, (10.5, 0), "Primal certificate", "$\\rho_t$ is nearly feasible", GREY)
    _box(ax, (1.5, 0), "Dual certificate", "the average of the\nconstraints found", GREY)
    _arrow(ax, (3, 3.5), (4.5, 3.5), "$H_t$")
    _arrow(ax, (7.5, 3.5), (9, 3.5), "$\\mathrm{Tr}(A_j \\rho_t)$")
    _arrow(ax, (9.7, 2.93), (7.5, 1.8), "found $j$", shift=(0.45, -0.18))
    _arrow(ax, (4.5, 1.8), (2.3, 2.93), "next round", shift=(-0.55, -0.18))
    _arrow(ax, (10.5, 2.93), (10.5, 0.57), "none", shift=(0.4, 0))
    _arrow(ax, (4.5, 1.3), (3, 0.4), "after about $\\gamma^2$ rounds", shift=(1.3, -0.2))
    return fig


def two_sided_loop() -> Figure:
    """Draw Algorithm 7: two learners that each see one sample of the other's move."""
    fig, ax = _canvas("In the two-sided loop each player sees one sample of the other's move")
    _box(
        ax,
        (1.5, 2.55),
        "Matrix player",
        "$\\psi_t \\propto e^{\\eta_X H_t/2} u_t$\nfor a random $u_t$",
        BLUE,
    )
    _box(
        ax,
        (10.5, 2.55),
        "Constraint player",
        "$p_t \\propto e^{-\\eta_y \\ell_t}$\nover the $m$ constraints",
        ORANGE,
    )
    _box(
        ax,
        (6, 3.6),
        "Draw one coordinate",
        "$i$ with probability $|\\psi_i|^2$;\nread row $i$ of every $A_j$",
        GREEN,
    )
    _box(
        ax,
        (6, 1.5),
        "Draw one constraint",
        "$j$ with probability $p_j$;\nread every row of $A_j$",
        GREEN,
    )
    _box(ax, (1.5, 0), "Output $X$", "the average of $R\\,\\psi_t \\psi_t^T$", GREY)
    _box(ax, (6, -0.1), "Output $y$", "$r$ × how often each $j$\nwas drawn", GREY)
    _arrow(ax, (3, 2.85), (4.5, 3.6), "$\\psi_t$", shift=(-0.15, 0.22))
    _arrow(ax, (7.5, 3.6), (9, 2.85), "add $m$ clipped\nestimates to $\\ell_t$", shift=(0.75, 0.42))
    _arrow(ax, (9, 2.25), (7.5, 1.5), "$p_t$", shift=(0.15, -0.22))
    _arrow(ax, (4.5, 1.5), (3, 2.25), "add $rA_j$ to $H_t$", shift=(-0.55, -0.3))
    _arrow(ax, (1.5, 1.98), (1.5, 0.57), "")
    _arrow(ax, (6, 0.93), (6, 0.47), "")
    return fig
