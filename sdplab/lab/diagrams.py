"""The two solvers' loops, drawn as boxes and arrows."""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from sdplab.lab import plots
from sdplab.lab.plots import BLUE, GREEN, GREY, ORANGE

Point = tuple[float, float]
HALF_WIDTH, HALF_HEIGHT = 1.45, 0.52


def _canvas(title: str) -> tuple[Figure, Callable[..., None], Callable[..., None]]:
    fig, ax = plots.figure(title, height=4.2)
    fig.set_figwidth(9.6)
    ax.set(xlim=(-0.1, 12.1), ylim=(-0.7, 4.3))
    ax.set_axis_off()
    return fig, partial(_box, ax), partial(_arrow, ax)


def _box(ax: Axes, centre: Point, heading: str, text: str, colour: Any) -> None:
    x, y = centre
    corner, size = (x - HALF_WIDTH, y - HALF_HEIGHT), (2 * HALF_WIDTH, 2 * HALF_HEIGHT)
    fill = to_rgba(colour, 0.13)
    ax.add_patch(FancyBboxPatch(corner, *size, boxstyle="round,pad=0.04", fc=fill, ec=colour))
    ax.text(x, y + 0.33, heading, ha="center", va="center", fontsize=10, fontweight="bold")
    ax.text(x, y - 0.14, text, ha="center", va="center", fontsize=9.5)


def _arrow(ax: Axes, start: Point, end: Point, text: str, shift: Point = (0, 0.2)) -> None:
    ax.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": plots.INK, "lw": 1.3})
    x, y = ((a + b) / 2 + d for a, b, d in zip(start, end, shift, strict=True))
    ax.text(x, y, text, ha="center", va="center", fontsize=9.5)


def oracle_loop() -> Figure:
    """Draw the direct solver: a learner, and an oracle that must be accurate in every round."""
    fig, box, arrow = _canvas("The oracle-based loop needs accurate expectations in every round")
    box((1.5, 3.5), "Matrix player", "holds $H_t$, and plays\n$\\rho_t \\propto e^{-H_t}$", BLUE)
    box(
        (6, 3.5),
        "Gibbs estimator",
        "about $\\gamma^2$ filtered vectors,\neach used for all $j$",
        GREEN,
    )
    box((10.5, 3.5), "Oracle", "scans the $m$ estimates\nfor a violated constraint", ORANGE)
    box((6, 1.6), "Update", "$H_{t+1} = H_t + \\eta A_j$", BLUE)
    box((10.5, 0), "Primal certificate", "$\\rho_t$ is nearly feasible", GREY)
    box((1.5, 0), "Dual certificate", "the average of the\nconstraints found", GREY)
    arrow((3, 3.5), (4.5, 3.5), "$H_t$")
    arrow((7.5, 3.5), (9, 3.5), "$\\mathrm{Tr}(A_j \\rho_t)$")
    arrow((9.7, 2.93), (7.5, 1.8), "found $j$", (0.45, -0.18))
    arrow((4.5, 1.8), (2.3, 2.93), "next round", (-0.55, -0.18))
    arrow((10.5, 2.93), (10.5, 0.57), "none", (0.4, 0))
    arrow((4.5, 1.3), (3, 0.4), "after about $\\gamma^2$ rounds", (1.3, -0.2))
    return fig


def two_sided_loop() -> Figure:
    """Draw Algorithm 7: two learners that each see one sample of the other's move."""
    fig, box, arrow = _canvas(
        "In the two-sided loop each player sees one sample of the other's move"
    )
    box(
        (1.5, 2.55),
        "Matrix player",
        "$\\psi_t \\propto e^{\\eta_X H_t/2} u_t$\nfor a random $u_t$",
        BLUE,
    )
    box(
        (10.5, 2.55),
        "Constraint player",
        "$p_t \\propto e^{-\\eta_y \\ell_t}$\nover the $m$ constraints",
        ORANGE,
    )
    box(
        (6, 3.6),
        "Draw one coordinate",
        "$i$ with probability $|\\psi_i|^2$;\nread row $i$ of every $A_j$",
        GREEN,
    )
    box(
        (6, 1.5),
        "Draw one constraint",
        "$j$ with probability $p_j$;\nread every row of $A_j$",
        GREEN,
    )
    box((1.5, 0), "Output $X$", "the average of $R\\,\\psi_t \\psi_t^T$", GREY)
    box((6, -0.1), "Output $y$", "$r$ × how often each $j$\nwas drawn", GREY)
    arrow((3, 2.85), (4.5, 3.6), "$\\psi_t$", (-0.15, 0.22))
    arrow((7.5, 3.6), (9, 2.85), "add $m$ clipped\nestimates to $\\ell_t$", (0.75, 0.42))
    arrow((9, 2.25), (7.5, 1.5), "$p_t$", (0.15, -0.22))
    arrow((4.5, 1.5), (3, 2.25), "add $rA_j$ to $H_t$", (-0.55, -0.3))
    arrow((1.5, 1.98), (1.5, 0.57), "")
    arrow((6, 0.93), (6, 0.47), "")
    return fig
