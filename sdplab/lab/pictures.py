"""The picture that opens a lesson: its mechanism, on an example small enough to see."""

import numpy as np
from matplotlib.figure import Figure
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

Generator = np.random.Generator


def touched(rng: Generator, rounds: int = 8) -> Figure:
    """Draw what some rounds of Algorithm 7 read, on games of three sizes."""
    title = f"{rounds} rounds read at most {rounds} rows (blue) and {rounds} matrices (orange)"
    fig, axes = plots.figure(title, 3, 3.4)
    for ax, n in zip(axes, (16, 64, 192), strict=True):
        game = needle_game(n, n, needles=2, rng=rng)
        seen = [(now.i, now.j) for now in algorithm_7(game, rounds, 0.1, SOLVER["calibrated"], rng)]
        plots.grid(ax, n, n, [i for i, _ in seen], [j for _, j in seen], f"n = m = {n}")
    return fig


def reads(title: str, panels: dict[str, tuple[int, int]], rng: Generator) -> Figure:
    """Draw a grid for each name, with so many random rows and matrices."""
    fig, axes = plots.figure(title, len(panels), 3.2)
    for ax, (name, (rows, matrices)) in zip(axes, panels.items(), strict=True):
        plots.grid(
            ax, 120, 160, [*rng.permutation(120)[:rows]], [*rng.permutation(160)[:matrices]], name
        )
    return fig


def dragged_state() -> Figure:
    """Draw a state that a row of rejections turns through a right angle."""
    fig, axes = plots.figure(
        "Each rejection turns the state a little, until the certain test fails too", 3, 3.8
    )
    for ax, m in zip(axes, (2, 4, 16), strict=True):
        angles, kept = np.linspace(0, np.pi / 2, m + 1), np.cos(np.pi / (2 * m)) ** np.arange(m + 1)
        x, y = kept * np.cos(angles), kept * np.sin(angles)
        plots.disc(
            ax,
            f"{m} tests: P(all reject) = {kept[-1] ** 2:.2f}",
            "first entry",
            "second entry",
        )
        colours = [BLUE, *[GREY] * (m - 1), VERMILION]
        ax.quiver(0 * x, 0 * y, x, y, color=colours, angles="xy", scale_units="xy", scale=1)
        ax.set(xlim=(-0.1, 1.1), ylim=(-0.1, 1.1))
    return fig


def margins() -> Figure:
    """Draw the two margins of lesson 4-1's toy, at three targets."""
    fig, axes = plots.figure(
        "The best smallest margin is positive below the optimum, and negative above",
        3,
        3.2,
        sharey=True,
    )
    x = np.linspace(0, 2, 50)
    for ax, g in zip(axes, (0.2, 1.0, 1.8), strict=True):
        plots.measured(ax, x, x - g, "objective − g", marker="")
        plots.measured(ax, x, (1 - x) / 3, "room in the constraint", 1, marker="")
        ax.plot((1 + 3 * g) / 4, (1 - g) / 4, "*", color=INK, ms=12, label="the game's value")
        ax.axhline(0, color=GREY, linewidth=1)
        ax.set_ylim(-0.7, 0.9)
        plots.label(
            ax,
            "trace x of X",
            "margin" * (g < 1),
            f"g = {g:g}, OPT = 1",
            legend="upper left" if g > 1 else None,
        )
    return fig


def cancellation() -> Figure:
    """Draw the chance of each row, its estimate, and its part of the second moment."""
    psi = np.array([0.7, 0.45, 0.4, 0.3, 0.2, 0.15, 0.1, 0.05])
    psi /= np.linalg.norm(psi)
    Z = psi[::-1] / psi
    fig, axes = plots.figure(
        "A wild estimate is exactly as rare as it needs to be (A reverses the coordinates)", 3, 3.2
    )
    names = (
        "the chance of row i, $|ψ_i|^2$",
        "its estimate, $Z_i = (Aψ)_i / ψ_i$",
        "chance × $Z_i^2$, which sums to 1",
    )
    for ax, values, name, colour in zip(
        axes, (psi**2, Z, (psi * Z) ** 2), names, (BLUE, VERMILION, GREEN), strict=True
    ):
        bars = ax.bar(range(8), values, color=colour)
        rounded = [round(float(f"{value:.2g}"), 3) for value in values]  # so that none overlap
        ax.bar_label(bars, [f"{value:g}" for value in rounded], fontsize=7)
        plots.label(ax, "row i", "", name)
    return fig


def polynomials(norm: int = 25, degree: int = 14) -> Figure:
    """Draw Chebyshev's and Taylor's polynomials beside the exponential."""
    x, k = norm * np.linspace(-1, 1, 600), np.arange(degree + 1)
    series = np.where(k, 2, 1) * special.ive(k, norm)
    taylor = np.polynomial.polynomial.polyval(x, np.exp(-norm) / special.factorial(k))
    fig, (left, right) = plots.figure(
        f"At degree {degree} Chebyshev's polynomial fits, and Taylor's has not begun",
        2,
        3.4,
    )
    plots.measured(
        left, x, np.polynomial.chebyshev.chebval(x / norm, series), "Chebyshev", marker="", lw=3
    )
    plots.control(left, x, taylor, "Taylor", marker="")
    plots.bound(left, x, np.exp(x - norm), "the exponential")
    plots.label(left, "eigenvalue x", "value ÷ exp ‖K‖", f"‖K‖ = {norm}")
    d = np.arange(2 * norm - 5)
    plots.measured(
        right, d, np.where(d, 2, 1) * special.ive(d, norm), "Chebyshev: ends after a few √‖K‖"
    )
    plots.control(
        right, d, np.exp(-norm) * float(norm) ** d / special.factorial(d), "Taylor: peaks at ‖K‖"
    )
    plots.label(right, "degree", "size of that term at x = ‖K‖", "Where each series has its weight")
    return fig


def filtering(rng: Generator) -> Figure:
    """Draw a random start, the filter, and what is left, level by level."""
    energies = np.linspace(0, 8, 32)
    start, boltzmann = abs(haar(32, 400, rng)) ** 2, np.exp(-energies)
    fig, axes = plots.figure(
        "The filter turns a flat start into a noisy copy of the Gibbs weights", 3, 3.2
    )
    for ax, shares, name in [
        (axes[0], start, "the start u"),
        (axes[2], boltzmann[:, None] * start, "the filtered v"),
    ]:
        ax.bar(energies, shares[:, 0], 0.2, color=BLUE, label="one start")
        plots.bound(ax, energies, shares.mean(axis=1), "mean of 400")
        plots.label(ax, "eigenvalue E of H", "squared component", name)
    plots.measured(axes[1], energies, boltzmann, "", 1, marker="")
    plots.label(axes[1], "eigenvalue E of H", "", "times exp(−E)")
    return fig


def groups(log_weights: Array, Z: Array, exact: float) -> Figure:
    """Draw the samples of Algorithm 5 for one observable, given as a row for each group."""
    W = special.softmax(log_weights, axis=1)
    ratios, places = (W * Z).sum(axis=1), np.arange(len(Z))
    fig, ax = plots.figure("Wild samples, steadier groups, and a median near the truth", 1, 3.4)
    jitter = places[:, None] + np.linspace(-0.25, 0.25, Z.shape[1])
    ax.scatter(
        jitter, Z, 8 * W * Z.shape[1], [GREY], alpha=0.6, label="one start (area: its weight)"
    )
    plots.measured(ax, places, ratios, "a group's weighted mean", ls="", markevery=1, ms=8)
    ax.axhline(float(np.median(ratios)), color=ORANGE, linewidth=2, label="their median")
    ax.axhline(exact, color=INK, linestyle="--", label="exact")
    ax.set_yscale("symlog", linthresh=2, linscale=2)
    ax.set_yticks([-2, 0, 1, 2, 10], ["−2", "0", "1", "2", "10"])
    plots.label(ax, "group", "Z (logarithmic beyond ±2)", legend=None)
    fig.legend(loc="outside lower center", ncols=4, frameon=False)
    return fig


def responses(rng: Generator) -> Figure:
    """Draw random rank-one responses of one qubit, as the gains pile up along Z."""
    fig, axes = plots.figure(
        "Every response is a random vector; their mean moves towards the gains", 3, 4.0
    )
    for ax, h in zip(axes, (0.0, 1.0, 3.0), strict=True):
        a, b = filtered(PauliFamily(["Z"]).combine(), sphere(2, 2000, rng), 2, h / 2)[0]
        x, z = 2 * a * b, a**2 - b**2
        ax.scatter(x[:60], z[:60], 16, [BLUE], alpha=0.5, label="one response")
        ax.plot(x.mean(), z.mean(), "s", color=ORANGE, ms=8, label="the mean response")
        ax.plot(0, np.tanh(h), "+", color=INK, ms=12, label="the Gibbs state")
        plots.disc(ax, f"ηH = {h:g}·$σ_z$", "$σ_x$", "$σ_z$")
    fig.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return fig


def hedging(rng: Generator) -> Figure:
    """Draw one constraint's noisy feedback, and the weight that Hedge gives it, in a real run."""
    game = needle_game(16, 32, needles=1, rng=rng)
    run = list(algorithm_7(game, 400, 0.1, SOLVER["calibrated"], rng))
    p, feedback = np.array([now.p for now in run]), np.array([now.feedback for now in run])
    needle, t = p.sum(axis=0).argmax(), np.arange(1, 401)
    fig, (left, right) = plots.figure(
        "Single scores are mostly noise, yet Hedge keeps returning to the odd constraint", 2, 3.3
    )
    left.scatter(t, feedback[:, needle], 5, [ORANGE], label="the odd one")
    left.scatter(t, feedback[:, needle - 1], 5, [BLUE], label="another")
    plots.label(left, "round", "score from one row")
    right.plot(t, np.delete(p, needle, 1), color=BLUE, linewidth=0.6)[0].set_label("the other 31")
    right.plot(t, p[:, needle], color=ORANGE, label="the odd one")
    plots.label(right, "round", "weight", log="y")
    return fig


def doubled(A: Array) -> Figure:
    """Draw a Hermitian matrix's two parts, and the real matrix that they make."""
    fig, axes = plots.figure(
        "A complex matrix becomes a real one of twice the size", 3, 3.2, width_ratios=[1, 1, 2]
    )
    whole = np.block([[A.real, -A.imag], [A.imag, A.real]])
    for ax, M, name in zip(axes, (A.real, A.imag, whole), ("Re A", "Im A", "Φ(A)"), strict=True):
        ax.imshow(M, "RdBu", vmin=-abs(A).max(), vmax=abs(A).max())
        ax.set(xticks=[], yticks=[], title=name)
    axes[2].axhline(len(A) - 0.5, color=INK)
    axes[2].axvline(len(A) - 0.5, color=INK)
    return fig
