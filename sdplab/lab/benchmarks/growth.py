"""Work against γ and against m = n, on needle games at accuracies that no shortcut reaches.

Algorithm 7 is counted over its whole schedule, and its gap is then computed exactly. The direct
solver and Carmon's method are extrapolated from sample rounds. The stored sweeps are the slow ones.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np

from sdplab.families import Meter
from sdplab.instances import needle_game
from sdplab.lab import shortcuts
from sdplab.lab.benchmarks import Row
from sdplab.lab.benchmarks.scaling_runs import CALIBRATED, FAILURE, MEASURE
from sdplab.lab.faults import faulty
from sdplab.lab.results import Rows
from sdplab.paper import lanczos, two_sided
from sdplab.problems.game import Game

Setting = tuple[int, int, int, float]  # n, m, the number of needles, and γ

# With this edit the steps grow like the norm, as a Taylor series' terms do, and not like its root.
TAYLOR = {"math.sqrt(max(1, norm, L) * L)": "max(1, norm, L)"}
PAYOFFS_PER_NEEDLE = 32  # in the games with m = n


def _two_sided_alone(game: Game, accuracy: float, rng: np.random.Generator) -> Row:
    """Count the work of all of Theorem 7.1's rounds. The exact gap is found outside the count."""
    T = two_sided.rounds_for(game, accuracy, FAILURE, CALIBRATED)
    meter = Meter()
    X, y = two_sided.two_sided(game.counted(meter), T, FAILURE, CALIBRATED, rng)
    upper, _ = shortcuts.top(game.family, y)
    lower = game.family.traces(X.to_dense()).min()
    return {
        "rounds": T,
        "gap": upper - lower,
        "work": meter.multiply_adds,
        "algorithm_distinct": meter.cost().distinct_entries,
        "extrapolated": False,
    }


def sweep(method: str, settings: Iterable[Setting], rng: np.random.Generator) -> Rows:
    """Measure "two-sided", or a method of `scaling_runs`, on a needle game for each setting."""
    measure = _two_sided_alone if method == "two-sided" else MEASURE[method]
    rows = []
    for n, m, needles, gamma in settings:
        measured = measure(needle_game(n, m, needles=needles, rng=rng), 1 / gamma, rng)
        row = {
            "method": method,
            "n": n,
            "m": m,
            "gamma": gamma,
            **measured,
            "shortcut_gap": shortcuts.needle_gap(m, needles),
        }
        rows.append(row)
    return rows


def together(powers: Iterable[float]) -> list[Setting]:
    """Return the settings with m = n ≈ 2^k for each power k, at γ = 1.5."""
    settings = []
    for k in powers:
        needles = round(2**k / PAYOFFS_PER_NEEDLE)
        n = PAYOFFS_PER_NEEDLE * needles
        settings.append((n, n, needles, 1.5))
    return settings


def run(full: bool, seed: int) -> Rows:
    """Return a row for each method at each setting of three sweeps.

    Columns, besides those that `scaling_runs` explains:
        sweep: "many terms" and "few terms" vary γ, and "together" varies m = n. With many terms
            nearly every round adds a new matrix to the Hamiltonian, and their sum stays sparse.
        method: The method measured. ", Taylor" marks a control, which runs with the edit `TAYLOR`.
    """
    rng = np.random.default_rng(seed)
    n = 8192 if full else 256
    many_terms = [(n, 4 * n, n // 4, gamma) for gamma in np.geomspace(1.25, 2.5, 5)]
    few_terms = [(256, 16, 1, gamma) for gamma in np.geomspace(4, 12 if full else 5, 5)]
    powers = np.array([6, 7, 8, 9, 10, 11, 11.5, 12, 12.5, 13, 13.5, 14])
    largest = 14 if full else 11
    sweeps = [
        ("many terms", "two-sided", many_terms),
        ("many terms", "direct", many_terms),
        ("many terms", "direct, Taylor", many_terms),
        ("few terms", "two-sided", few_terms),
        ("few terms", "two-sided, Taylor", few_terms),
        ("together", "two-sided", together(powers[powers <= largest])),
        ("together", "Carmon, all rounds", together(powers[powers <= largest - 2])),
        ("together", "Arora–Kale", together(range(largest - 3, largest + 1))),
    ]

    rows = []
    for name, method, settings in sweeps:
        measure = partial(sweep, method.removesuffix(", Taylor"), settings, rng)
        edits = TAYLOR if method.endswith(", Taylor") else {}
        for row in faulty(measure, lanczos.degree, edits):
            rows.append(row | {"sweep": name, "method": method})
    return rows
