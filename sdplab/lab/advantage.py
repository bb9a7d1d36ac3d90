"""The paper's Table 1 as formulas, and the size at which a quantum solver would break even."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sdplab.arguments import Array
from sdplab.lab import plots, results

YEAR = 3.156e7  # seconds
TIE = 1e-9  # two costs are equal if their logarithms are this close
SPARSITY = 2  # the s of the needle games on which the classical constants were measured
TIMED_CORES = 2  # that the stored needle benchmark ran on


class Solver(NamedTuple):
    """A row of Table 1. `terms` gives the terms of its bound from n, m, γ, at s = 1 and F = n."""

    name: str
    quantum: bool
    bound: str
    terms: Callable[[Any, Any, Any], tuple[Any, ...]]


# Earlier work comes first, so that it wins a tie.
TABLE_1 = [
    Solver(
        "Arora–Kale",
        quantum=False,
        bound=r"mns\gamma^4+ns\gamma^7",
        terms=lambda n, m, gamma: (m * n * gamma**4, n * gamma**7),
    ),
    Solver(
        "Carmon et al.",
        quantum=False,
        bound=r"mns\gamma^2+\min(mns,n^2)\gamma^{2.5}",
        terms=lambda n, m, gamma: (m * n * gamma**2, n * np.minimum(m, n) * gamma**2.5),
    ),
    Solver(
        "Garber–Hazan",
        quantum=False,
        bound=r"mF\gamma^2+ns\gamma^4+\min(ns\gamma^{4.5},n^2\gamma^{2.5})",
        terms=lambda n, m, gamma: (
            m * n * gamma**2,
            n * gamma**4,
            n * np.minimum(gamma**2, n) * gamma**2.5,
        ),
    ),
    Solver(
        "Chia et al. (low rank)",
        quantum=False,
        bound=r"F^{11}\gamma^{46}+mF^7\gamma^{28}",
        terms=lambda n, m, gamma: (n**11 * gamma**46, m * n**7 * gamma**28),
    ),
    Solver(
        "Huang et al. (interior point)",
        quantum=False,
        bound=r"m^{2.37}+n^{4.74}",
        terms=lambda n, m, gamma: (m**2.37, n**4.74),
    ),
    Solver(
        "Brandão et al.",
        quantum=True,
        bound=r"s^2(\sqrt n\,\gamma^{12}+\sqrt m\,\gamma^{10})",
        terms=lambda n, m, gamma: (n**0.5 * gamma**12, m**0.5 * gamma**10),
    ),
    Solver(
        "van Apeldoorn–Gilyén",
        quantum=True,
        bound=r"s(\sqrt n\,\gamma^5+\sqrt m\,\gamma^4)",
        terms=lambda n, m, gamma: (n**0.5 * gamma**5, m**0.5 * gamma**4),
    ),
    Solver(
        "the paper's direct solver",
        quantum=False,
        bound=r"ns\gamma^{6.5}+ms\gamma^4",
        terms=lambda n, m, gamma: (n * gamma**6.5, m * gamma**4),
    ),
    Solver(
        "the paper's two-sided solver",
        quantum=False,
        bound=r"ns\min(\gamma^2,m,n/s)\gamma^{2.5}+ms\gamma^2",
        terms=lambda n, m, gamma: (
            n * np.minimum(np.minimum(gamma**2, m), n) * gamma**2.5,
            m * gamma**2,
        ),
    ),
]


def winner(n: Any, m: Any, gamma: Any, quantum: bool) -> Array:
    """Return the index of the row whose largest term is least, with or without the quantum rows."""
    n, m, gamma = np.broadcast_arrays(*(np.asarray(x, float) for x in (n, m, gamma)))
    with np.errstate(over="ignore"):
        log_costs = np.log([np.max(row.terms(n, m, gamma), axis=0) for row in TABLE_1])
    if not quantum:
        quantum_rows = [row.quantum for row in TABLE_1]
        log_costs[quantum_rows] = np.inf
    is_cheapest = log_costs <= log_costs.min(axis=0) + TIE
    return np.asarray(is_cheapest.argmax(axis=0))  # the first, if several are


def regions() -> Figure:
    """Draw which row of Table 1 wins, over the size and γ."""
    m = np.geomspace(2, 1e12, 300)
    gamma = np.geomspace(1.01, 1e6, 300)
    panels = {
        "m = n, classical only": winner(m, m, gamma[:, None], quantum=False),
        "m = n, with quantum": winner(m, m, gamma[:, None], quantum=True),
        "n = ∛m, with quantum": winner(m ** (1 / 3), m, gamma[:, None], quantum=True),
    }
    winners = np.unique(list(panels.values()))[::-1]  # the rows that win somewhere, the last first
    colours = [colour for colour, _ in plots.SERIES[: len(winners)]]

    title = "The paper's is the best classical bound at large sizes; the best of all needs m ≫ n"
    fig, axes = plots.figure(title, panels=3, height=4.2, sharey=True)
    for ax, (name, best) in zip(axes, panels.items(), strict=True):
        place_in_winners = (best[..., None] == winners).argmax(axis=2)
        ax.pcolormesh(
            m,
            gamma,
            place_in_winners,
            cmap=ListedColormap(colours),
            vmin=-0.5,
            vmax=len(winners) - 0.5,
        )
        y_label = "γ" if ax is axes[0] else ""
        plots.label(ax, "constraints m", y_label, name, log="xy")
    keys = [
        Patch(color=colour, label=TABLE_1[row].name)
        for row, colour in zip(winners, colours, strict=True)
    ]
    fig.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    return fig


class Machine(NamedTuple):
    """Our classical constants, from stored runs on needle games with s = 2."""

    operation: float  # seconds for a multiply-add on one core
    ours: float  # Algorithm 7's work ÷ s·(n·γ^4.5 + m·γ²)
    earlier: float  # the work of Carmon's method ÷ n²·(s·γ² + γ^2.5)


def measured() -> Machine:
    """Take each constant from the largest stored run. They include that size's logarithms."""
    needle_runs, _ = results.load("needle")
    timed = needle_runs[-1]
    operations = timed["work_share"] * timed["entries"]
    operation = TIMED_CORES * timed["seconds"] / operations

    n, gamma, work = _largest_growth_run("two-sided")
    ours = work / (SPARSITY * n * (gamma**4.5 + gamma**2))

    n, gamma, work = _largest_growth_run("Carmon, all rounds")
    earlier = work / n**2 / (SPARSITY * gamma**2 + gamma**2.5)
    return Machine(operation, ours, earlier)


def _largest_growth_run(method: str) -> tuple[int, float, float]:
    """Return n, γ and the work of a method's last stored run in which m grows together with n."""
    rows, _ = results.load("growth")
    runs = [row for row in rows if row["sweep"] == "together" and row["method"] == method]
    largest = runs[-1]
    return largest["n"], largest["gamma"], largest["work"]


def race(
    step_seconds: float, overhead: float, gamma: float, cores: int
) -> tuple[float, float, float]:
    """Return a, b, c for running times of a·n² (Carmon), b·n (Algorithm 7) and c·√n, at m = n.

    Args:
        step_seconds: The time of one step of the quantum solver.
        overhead: The quantum solver's constant, as a multiple of Algorithm 7's.
        gamma: The paper's γ.
        cores: How many cores share the work of a classical solver.
    """
    machine = measured()
    carmon_work = machine.earlier * (SPARSITY * gamma**2 + gamma**2.5)
    two_sided_work = SPARSITY * machine.ours * (gamma**4.5 + gamma**2)
    quantum_steps = SPARSITY * overhead * machine.ours * (gamma**5 + gamma**4)
    return (
        carmon_work * machine.operation / cores,
        two_sided_work * machine.operation / cores,
        quantum_steps * step_seconds,
    )


def duration(seconds: float) -> str:
    """Say a time to two digits, in the longest unit of which it holds at least two."""
    for name, unit in [("years", YEAR), ("days", 86400), ("hours", 3600)]:
        if seconds >= 2 * unit:
            return f"{_two_digits(seconds / unit)} {name}"
    return f"{_two_digits(seconds)} seconds"


def _two_digits(value: float) -> str:
    """Write two digits, as 1,200 rather than 1.2e+03 up to a million."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,g}"


def break_even(step_seconds: float, overhead: float, gamma: float, cores: int) -> Figure:
    """Draw the three running times, and where the quantum one passes each of the others."""
    a, b, c = race(step_seconds, overhead, gamma, cores)
    passes_carmon = (c / a) ** (2 / 3)  # the n at which c·√n = a·n²
    passes_two_sided = (c / b) ** 2  # and at which c·√n = b·n
    before = max(1.0, passes_carmon)  # the break-even before the paper, and with it
    now = max(1.0, passes_two_sided, passes_carmon)
    wait = duration(c * math.sqrt(now))
    n = np.geomspace(1, 1e4 * now, 100)

    title = f"Break-even moves from n = {before:.0e} to {now:.0e}, which takes {wait}"
    fig, ax = plots.figure(title, height=4.2)
    plots.control(ax, n, a * n**2, "classical before: n² (Carmon)", marker="")
    plots.measured(ax, n, b * n, "classical now: n (Algorithm 7)", marker="")
    plots.measured(ax, n, c * n**0.5, "quantum: √n (assumed)", series=2, marker="")
    ax.plot([before, now], c * np.sqrt([before, now]), "o", color=plots.INK, label="break-even")
    ax.axhline(YEAR, color=plots.GREY, linewidth=1, label="one year")
    plots.label(ax, "m = n", "seconds, extrapolated", log="xy", legend="lower right")
    ax.set_ylim(top=max(1e4 * c * math.sqrt(now), 10 * YEAR))
    return fig
