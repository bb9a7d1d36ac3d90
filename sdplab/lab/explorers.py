"""Three pictures with sliders, for teaching. Each function draws one setting of its sliders."""

import importlib.util
import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from IPython.display import display
from matplotlib.figure import Figure
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import Operator, PauliFamily, as_operator
from sdplab.lab import plots, truth
from sdplab.lab.lesson import Lesson, say
from sdplab.lab.paths import output_folder
from sdplab.paper.constants import SOLVER
from sdplab.paper.coordinate import coordinate_estimates
from sdplab.paper.lanczos import filtered
from sdplab.paper.sampling import sample_coordinates, sphere
from sdplab.paper.two_sided import algorithm_7
from sdplab.problems.game import Game


def start_of(choices: Sequence[Any]) -> int:
    """Return the position at which a slider starts."""
    return len(choices) // 2


def explore(lesson: Lesson, draw: Callable[..., Figure], **choices: Sequence[Any]) -> None:
    """Show `draw` with a slider for each argument, set to the middle of its choices.

    A run whose outputs are stored or compared gets a static picture, as widgets cannot be stored.
    The book reads the choices from the cell that calls this, so write them there as plain numbers.
    """
    wants_sliders = output_folder() is None and os.environ.get("SDPLAB_WIDGETS") != "0"
    if wants_sliders:
        if importlib.util.find_spec("ipywidgets") is not None:
            _show_with_sliders(lesson, draw, choices)
            return
        say('The sliders need ipywidgets: `pip install ".[notebooks]"`.')
    start = {name: values[start_of(values)] for name, values in choices.items()}
    lesson.show(draw(**start), "explorer")
    names = ", ".join(f"`{name}`" for name in choices)
    say(f"*This picture is still. In JupyterLab and in the book it has sliders: {names}.*")


def _show_with_sliders(
    lesson: Lesson, draw: Callable[..., Figure], choices: dict[str, Sequence[Any]]
) -> None:
    import ipywidgets  # optional: without it the pictures are still

    def redraw(**setting: Any) -> None:
        lesson.show(draw(**setting), "explorer")

    sliders = {
        name: ipywidgets.SelectionSlider(
            options=values,
            value=values[start_of(values)],
            description=name,
            continuous_update=False,
        )
        for name, values in choices.items()
    }
    picture = ipywidgets.interactive_output(redraw, sliders)
    display(ipywidgets.VBox([*sliders.values(), picture]))


def coordinate_estimator(qubits: int, draws: int) -> Figure:
    """Draw the estimates of ψ†(X⊗…⊗X)ψ from single rows, and their running mean."""
    rng = np.random.default_rng(qubits)
    n = 2**qubits
    psi = abs(sphere(n, 1, rng)[:, 0])
    exact = psi @ psi[::-1]  # X⊗…⊗X reverses the coordinates
    rows = sample_coordinates(psi, rng, draws)
    Z = coordinate_estimates(PauliFamily(["X" * qubits]), psi, rows)[:, 0]
    count = np.arange(1, draws + 1)
    spread = count**-0.5

    title = f"At n = {n:,} the mean still closes in as 1/√draws"
    fig, (left, right) = plots.figure(title, panels=2)
    left.hist(Z.clip(max=6), bins=np.linspace(0, 6, 31), color=plots.BLUE)
    plots.label(left, "one estimate Z (6 or more in the last bin)", "draws")
    right.fill_between(count, exact - spread, exact + spread, color="0.9", label="± 1/√draws")
    plots.measured(right, count, Z.cumsum() / count, "running mean")
    plots.bound(right, count, exact, "exact")
    plots.label(right, "draws", "estimate", log="x", legend="upper right")
    return fig


def _algorithm_4(K: Operator, u: Array, steps: int) -> Array:
    """Approximate e^K u. The start is scaled as in `lanczos_exp`, to have the same round-off."""
    size = abs(u).max(keepdims=True)
    psi, log_weight = filtered(K, u[:, None] / size, steps)
    return psi[:, 0] * np.exp(log_weight / 2 + np.log(size))


def lanczos_error(norm: int, steps: int) -> Figure:
    """Draw Algorithm 4's error against its steps, and its polynomial beside the exponential."""
    n = 1000
    shifted = norm * (np.cos(np.linspace(0, np.pi, n)) - 1)  # the spectrum of K − ‖K‖·I
    K = as_operator(sparse.diags_array(shifted))
    u = sphere(n, 1, np.random.default_rng(0))[:, 0]
    exact = np.exp(shifted) * u
    budgets = np.unique([*np.geomspace(1, 128, 22).astype(int), steps])
    found = {k: _algorithm_4(K, u, int(k)) for k in budgets}
    errors = {k: np.linalg.norm(v - exact) / np.linalg.norm(exact) for k, v in found.items()}

    title = f"At ‖K‖ = {norm}, the error collapses after a few √‖K‖ steps"
    fig, (left, right) = plots.figure(title, panels=2)
    plots.measured(left, budgets, list(errors.values()), "Lánczos")
    left.plot(steps, errors[steps], "*", color=plots.ORANGE, markersize=14, label=f"{steps} steps")
    left.axvline(norm**0.5, color=plots.INK, linestyle="--", label="√‖K‖")
    plots.label(left, "steps", "relative error", log="xy", legend="lower left")

    eigenvalues = shifted + norm
    polynomial = found[steps] / u  # K is diagonal, so each entry of u was multiplied by p(λ)
    plots.bound(right, eigenvalues, np.exp(shifted), "the exponential")
    plots.measured(right, eigenvalues, polynomial, f"{steps} steps", series=1, marker="")
    right.set_xlim(max(-norm, norm - 32), norm)  # any wider, and the exponential is a spike
    plots.label(right, "eigenvalue of K (the top end)", "factor ÷ the largest", legend="upper left")
    return fig


def two_players(angle: int, rounds: int) -> Figure:
    """Draw Algorithm 7 on one qubit, paid the lesser of its components along two directions."""
    turn = np.radians(angle)
    X = truth.PAULI["X"]
    Z = truth.PAULI["Z"]
    game = Game([Z, np.cos(turn) * Z + np.sin(turn) * X])
    failure = 0.1
    run = list(algorithm_7(game, rounds, failure, SOLVER["calibrated"], np.random.default_rng(0)))
    x = np.array([now.psi @ X @ now.psi for now in run])
    z = np.array([now.psi @ Z @ now.psi for now in run])
    p = np.array([now.p[0] for now in run])
    t = np.arange(1, rounds + 1)

    title = "The moves keep wandering, and their averages settle"
    fig, (left, right) = plots.figure(title, panels=2)
    left.scatter(x, z, s=8, color=plots.GREY, alpha=0.4, label="single moves")
    plots.measured(left, x.cumsum() / t, z.cumsum() / t, "their average", marker="")
    left.plot(
        np.sin(turn / 2), np.cos(turn / 2), "*", color=plots.ORANGE, markersize=14, label="optimum"
    )
    plots.disc(left, "The matrix player")
    left.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)

    right.plot(t, p, color=plots.GREY, linewidth=0.8, label="single rounds")
    plots.measured(right, t, p.cumsum() / t, "their average", marker="")
    plots.bound(right, t, 0.5, "optimum")
    right.set_ylim(0, 1)
    plots.label(right, "round", "weight on the first payoff", "The constraint player")
    return fig
