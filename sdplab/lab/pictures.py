"""The picture that opens a lesson: its mechanism, on an example small enough to see."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.polynomial.chebyshev import chebval
from numpy.polynomial.polynomial import polyval
from numpy.random import Generator
from scipy import special

from sdplab.arguments import Array
from sdplab.families import PauliFamily
from sdplab.instances import needle_game
from sdplab.lab import plots
from sdplab.lab.plots import BLUE, GREEN, GREY, INK, ORANGE, VERMILION
from sdplab.paper.constants import SOLVER
from sdplab.paper.lanczos import filtered
from sdplab.paper.sampling import haar, sphere
from sdplab.paper.two_sided import algorithm_7

FAILURE = 0.1  # the failure probability of the runs of Algorithm 7 that are drawn


def touched(rng: Generator, rounds: int = 8) -> Figure:
    """Draw what some rounds of Algorithm 7 read, on games of three sizes."""
    title = f"{rounds} rounds read at most {rounds} rows (blue) and {rounds} matrices (orange)"
    fig, axes = plots.figure(title, panels=3, height=3.4)
    for ax, n in zip(axes, (16, 64, 192), strict=True):
        game = needle_game(n, n, needles=2, rng=rng)
        run = list(algorithm_7(game, rounds, FAILURE, SOLVER["calibrated"], rng))
        rows = [now.i for now in run]
        matrices = [now.j for now in run]
        plots.grid(ax, n, n, rows, matrices, f"n = m = {n}")
    return fig


def reads(title: str, panels: dict[str, tuple[int, int]], rng: Generator) -> Figure:
    """Draw a grid for each name in `panels`, in which so many random rows and matrices are read."""
    n = 120
    m = 160
    fig, axes = plots.figure(title, panels=len(panels), height=3.2)
    for ax, name in zip(axes, panels, strict=True):
        row_count, matrix_count = panels[name]
        rows = list(rng.permutation(n)[:row_count])
        matrices = list(rng.permutation(m)[:matrix_count])
        plots.grid(ax, n, m, rows, matrices, name)
    return fig


def dragged_state() -> Figure:
    """Draw a state that a row of rejections turns through a right angle."""
    title = "Each rejection turns the state a little, until the certain test fails too"
    fig, axes = plots.figure(title, panels=3, height=3.8)
    for ax, m in zip(axes, (2, 4, 16), strict=True):
        angles = np.linspace(0, np.pi / 2, m + 1)
        lengths = np.cos(np.pi / (2 * m)) ** np.arange(m + 1)  # each projection shortens the state
        x = lengths * np.cos(angles)
        y = lengths * np.sin(angles)
        name = f"{m} tests: P(all reject) = {lengths[-1] ** 2:.2f}"
        plots.disc(ax, name, "first entry", "second entry")
        origin = np.zeros(m + 1)
        colours = [BLUE] + [GREY] * (m - 1) + [VERMILION]
        ax.quiver(origin, origin, x, y, color=colours, angles="xy", scale_units="xy", scale=1)
        ax.set(xlim=(-0.1, 1.1), ylim=(-0.1, 1.1))
    return fig


def two_reflections() -> Figure:
    """Draw the plane in which the fast OR test turns its table, for an eigenvalue of 1/32."""
    phi = np.arcsin(np.sqrt(1 / 32))
    fig, (left, right) = plots.figure("Two reflections make a turn by 2φ", panels=2, height=4.2)

    def arrow(ax: Axes, angle: float, colour: str, name: str = "") -> None:
        x, y = np.cos(angle), np.sin(angle)
        ax.quiver(0, 0, x, y, color=colour, angles="xy", scale_units="xy", scale=1)
        ax.text(1.06 * x, 1.06 * y, name, color=colour, va="center", fontsize=9)

    for ax, name in [(left, "One step of U"), (right, "Five steps, from the starting table")]:
        plots.disc(ax, name, "rejected part", "accepted part")
        ax.set(xlim=(-0.2, 2), ylim=(-1.15, 1.15))

    for angle, name in [(phi, "mirror of 2Δ − I, at φ"), (0, "mirror of I − 2Π")]:
        left.plot([0, np.cos(angle)], [0, np.sin(angle)], color=INK, linestyle="--", linewidth=1)
        left.text(1.06, 1.06 * np.sin(angle), name, va="center", fontsize=9)
    before = np.pi / 3
    halfway = 2 * phi - before
    arrow(left, before, BLUE, "any table")
    arrow(left, halfway, GREY, "after the first mirror")
    arrow(left, -halfway, VERMILION, "after both: turned by 2φ")

    arrow(right, phi, BLUE, "the start, at φ")
    for steps in range(1, 5):
        arrow(right, phi - 2 * phi * steps, GREY)
    arrow(right, phi - 2 * phi * 5, VERMILION, "now Π accepts it")
    return fig


def margins() -> Figure:
    """Draw the two margins of lesson 4-1's toy, at three targets."""
    title = "The best smallest margin is positive below the optimum, and negative above"
    fig, axes = plots.figure(title, panels=3, height=3.2, sharey=True)
    x = np.linspace(0, 2, 50)
    for ax, g in zip(axes, (0.2, 1.0, 1.8), strict=True):
        plots.measured(ax, x, x - g, "objective − g", marker="")
        plots.measured(ax, x, (1 - x) / 3, "room in the constraint", series=1, marker="")
        crossing = (1 + 3 * g) / 4  # the x at which the two margins are equal
        value = (1 - g) / 4
        ax.plot(crossing, value, "*", color=INK, markersize=12, label="the game's value")
        ax.axhline(0, color=GREY, linewidth=1)
        ax.set_ylim(-0.7, 0.9)
        y_label = "margin" if ax is axes[0] else ""
        legend = "upper left" if ax is axes[-1] else None
        plots.label(ax, "trace x of X", y_label, f"g = {g:g}, OPT = 1", legend=legend)
    return fig


def cancellation() -> Figure:
    """Draw the chance of each row, its estimate, and its part of the second moment."""
    psi = np.array([0.7, 0.45, 0.4, 0.3, 0.2, 0.15, 0.1, 0.05])
    psi /= np.linalg.norm(psi)
    Z = psi[::-1] / psi
    panels = [
        ("the chance of row i, $|ψ_i|^2$", psi**2, BLUE),
        ("its estimate, $Z_i = (Aψ)_i / ψ_i$", Z, VERMILION),
        ("chance × $Z_i^2$, which sums to 1", (psi * Z) ** 2, GREEN),
    ]
    title = "A wild estimate is exactly as rare as it needs to be (A reverses the coordinates)"
    fig, axes = plots.figure(title, panels=3, height=3.2)
    for ax, (name, values, colour) in zip(axes, panels, strict=True):
        bars = ax.bar(range(len(psi)), values, color=colour)
        ax.bar_label(bars, fmt=_short_number, fontsize=7)
        plots.label(ax, "row i", "", name)
    return fig


def _short_number(value: float) -> str:
    """Two digits and at most three decimals, so that the labels of bars do not overlap."""
    return f"{value:.3f}" if value < 0.01 else f"{value:.2g}"


def _chebyshev_coefficients(norm: int, count: int) -> Array:
    """Return the first coefficients of exp(x − norm) in Chebyshev's polynomials of x/norm."""
    coefficients = special.ive(np.arange(count), norm)
    coefficients[1:] *= 2
    return coefficients


def polynomials(norm: int = 25, degree: int = 14) -> Figure:
    """Draw Chebyshev's and Taylor's polynomials beside the exponential."""
    title = f"At degree {degree} Chebyshev's polynomial fits, and Taylor's has not begun"
    fig, (left, right) = plots.figure(title, panels=2, height=3.4)

    x = norm * np.linspace(-1, 1, 600)
    chebyshev = chebval(x / norm, _chebyshev_coefficients(norm, degree + 1))
    taylor = polyval(x, np.exp(-norm) / special.factorial(np.arange(degree + 1)))
    plots.measured(left, x, chebyshev, "Chebyshev", marker="", linewidth=3)
    plots.control(left, x, taylor, "Taylor", marker="")
    plots.bound(left, x, np.exp(x - norm), "the exponential")
    plots.label(left, "eigenvalue x", "value ÷ exp ‖K‖", f"‖K‖ = {norm}")

    degrees = np.arange(2 * norm - 5)
    chebyshev_terms = _chebyshev_coefficients(norm, len(degrees))
    taylor_terms = np.exp(-norm) * float(norm) ** degrees / special.factorial(degrees)
    plots.measured(right, degrees, chebyshev_terms, "Chebyshev: ends after a few √‖K‖")
    plots.control(right, degrees, taylor_terms, "Taylor: peaks at ‖K‖")
    plots.label(right, "degree", "size of that term at x = ‖K‖", "Where each series has its weight")
    return fig


def filtering(rng: Generator) -> Figure:
    """Draw a random start, the filter, and what is left, level by level."""
    n = 32
    starts = 400
    energies = np.linspace(0, 8, n)
    boltzmann = np.exp(-energies)
    before = abs(haar(n, starts, rng)) ** 2  # the squared components, a column for each start
    after = boltzmann[:, None] * before

    title = "The filter turns a flat start into a noisy copy of the Gibbs weights"
    fig, (left, middle, right) = plots.figure(title, panels=3, height=3.2)
    for ax, squares, name in [(left, before, "the start u"), (right, after, "the filtered v")]:
        ax.bar(energies, squares[:, 0], width=0.2, color=BLUE, label="one start")
        plots.bound(ax, energies, squares.mean(axis=1), f"mean of {starts}")
        plots.label(ax, "eigenvalue E of H", "squared component", name)
    plots.measured(middle, energies, boltzmann, "", series=1, marker="")
    plots.label(middle, "eigenvalue E of H", "", "times exp(−E)")
    return fig


def groups(log_weights: Array, Z: Array, exact: float) -> Figure:
    """Draw the samples of Algorithm 5 for one observable, given as a row for each group."""
    group_count, group_size = Z.shape
    W = special.softmax(log_weights, axis=1)
    ratios = (W * Z).sum(axis=1)
    places = np.arange(group_count)
    side_by_side = places[:, None] + np.linspace(-0.25, 0.25, group_size)
    areas = 8 * W * group_size  # a sample of average weight has an area of 8

    title = "Wild samples, steadier groups, and a median near the truth"
    fig, ax = plots.figure(title, height=3.4)
    ax.scatter(side_by_side, Z, s=areas, c=[GREY], alpha=0.6, label="one start (area: its weight)")
    plots.measured(
        ax, places, ratios, "a group's weighted mean", linestyle="", markevery=1, markersize=8
    )
    ax.axhline(float(np.median(ratios)), color=ORANGE, linewidth=2, label="their median")
    ax.axhline(exact, color=INK, linestyle="--", label="exact")
    ax.set_yscale("symlog", linthresh=2, linscale=2)
    ax.set_yticks([-2, 0, 1, 2, 10], ["−2", "0", "1", "2", "10"])
    plots.label(ax, "group", "Z (logarithmic beyond ±2)", legend=None)
    fig.legend(loc="outside lower center", ncols=4, frameon=False)
    return fig


def doubled(A: Array) -> Figure:
    """Draw a Hermitian matrix's two parts, and the real matrix that they make."""
    realified = np.block([[A.real, -A.imag], [A.imag, A.real]])
    panels = {"Re A": A.real, "Im A": A.imag, "Φ(A)": realified}
    largest = abs(A).max()
    title = "A complex matrix becomes a real one of twice the size"
    fig, axes = plots.figure(title, panels=3, height=3.2, width_ratios=[1, 1, 2])
    for ax, (name, matrix) in zip(axes, panels.items(), strict=True):
        ax.imshow(matrix, "RdBu", vmin=-largest, vmax=largest)
        ax.set(xticks=[], yticks=[], title=name)
    between_blocks = len(A) - 0.5
    axes[2].axhline(between_blocks, color=INK)
    axes[2].axvline(between_blocks, color=INK)
    return fig


def responses(rng: Generator) -> Figure:
    """Draw random rank-one responses of one qubit, as the gains pile up along Z.

    No current lesson calls this. It is kept for the notebooks of earlier releases.
    """
    title = "Every response is a random vector; their mean moves towards the gains"
    fig, axes = plots.figure(title, panels=3, height=4.0)
    for ax, h in zip(axes, (0.0, 1.0, 3.0), strict=True):
        H = PauliFamily(["Z"]).combine()
        psi, _ = filtered(H, sphere(2, 2000, rng), steps=2, scale=h / 2)
        x = 2 * psi[0] * psi[1]  # ⟨X⟩ and ⟨Z⟩ of each response
        z = psi[0] ** 2 - psi[1] ** 2
        ax.scatter(x[:60], z[:60], s=16, c=[BLUE], alpha=0.5, label="one response")
        ax.plot(x.mean(), z.mean(), "s", color=ORANGE, markersize=8, label="the mean response")
        ax.plot(0, np.tanh(h), "+", color=INK, markersize=12, label="the Gibbs state")
        plots.disc(ax, f"ηH = {h:g}·$σ_z$", "$σ_x$", "$σ_z$")
    marks, labels = axes[0].get_legend_handles_labels()
    fig.legend(marks, labels, loc="outside lower center", ncols=3, frameon=False)
    return fig


def hedging(rng: Generator) -> Figure:
    """Draw one constraint's noisy feedback, and the weight that Hedge gives it, in a real run.

    No current lesson calls this. It is kept for the notebooks of earlier releases.
    """
    rounds = 400
    game = needle_game(16, 32, needles=1, rng=rng)
    run = list(algorithm_7(game, rounds, FAILURE, SOLVER["calibrated"], rng))
    p = np.array([now.p for now in run])
    feedback = np.array([now.feedback for now in run])
    needle = p.sum(axis=0).argmax()
    t = np.arange(1, rounds + 1)

    title = "Single scores are mostly noise, yet Hedge keeps returning to the odd constraint"
    fig, (left, right) = plots.figure(title, panels=2, height=3.3)
    left.scatter(t, feedback[:, needle], s=5, c=[ORANGE], label="the odd one")
    left.scatter(t, feedback[:, needle - 1], s=5, c=[BLUE], label="another")
    plots.label(left, "round", "score from one row")
    others = right.plot(t, np.delete(p, needle, axis=1), color=BLUE, linewidth=0.6)
    others[0].set_label(f"the other {len(others)}")  # one entry in the legend for them all
    right.plot(t, p[:, needle], color=ORANGE, label="the odd one")
    plots.label(right, "round", "weight", log="y")
    return fig
