"""The paper's running times: counted work and wall time against n, m, s and γ, one row a run.

The paper's algorithms are measured on their theorems' schedules, beside methods that read all of
the input. In the races, and on the instance behind the lower bound, every run stops at a certified
gap of 0.4.
"""

from collections.abc import Callable, Iterable, Iterator
from math import comb

import numpy as np
from scipy import sparse

from sdplab.families import PauliFamily, SparseFamily
from sdplab.instances import needle_game, planted_game, saddle_game
from sdplab.lab import shortcuts
from sdplab.lab.benchmarks import Row
from sdplab.lab.benchmarks.racers import RACERS, Racer, best_step, median_run, two_sided
from sdplab.lab.benchmarks.scaling_runs import MEASURE, solved
from sdplab.lab.results import Rows
from sdplab.problems.game import Game
from sdplab.problems.sdp import SDP
from sdplab.run.solve import solve

MakeGame = Callable[[int, np.random.Generator], Game]  # from log₂ of m = n

GAP = 0.4
GAMMA = 1.5  # while n, m or s is varied
PAPERS_SOLVERS = ["direct", "two-sided, all rounds"]
PAPERS_METHODS = ["estimator", *PAPERS_SOLVERS]
CONTROLS = ["estimator, all rows", "Arora–Kale", "Carmon, all rounds"]

# The races' sizes, as log₂ of m = n.
SMALLEST_RACE = 8  # a shortcut solves smaller games
TUNING_QUBITS = 9
LARGEST_SHORTCUT = 11  # the shortcuts are not computed for larger games
TUNING_SECONDS = 2.0  # the time limit of a run in the search over step sizes


def pauli_game(qubits: int, rng: np.random.Generator) -> Game:
    """Return a saddle game with m = n payoffs, from the lightest real strings."""
    needed = 2 ** (qubits - 1)  # a string gives two payoffs
    weight = 0
    available = 0
    while available < needed:
        weight += 1
        available += comb(qubits, weight) * (3**weight + 1) // 2  # the real ones of this weight
    return saddle_game(qubits, weight, real=True, strings=needed, rng=rng)


def stored_game(qubits: int, rng: np.random.Generator) -> Game:
    """Return a needle game with m = n, written out."""
    n = 2**qubits
    entries = needle_game(n, n, needles=n // 32, rng=rng).family.all_entries()
    return Game(SparseFamily.from_entries(n, n, entries, norms=1.0))


def random_strings(qubits: int, rng: np.random.Generator) -> Game:
    """Return a game of m = n random strings over I, X and Z. Few of them can be merged."""
    letters = rng.choice(list("IXZ"), (2**qubits, qubits), p=[0.25, 0.5, 0.25])
    return Game(PauliFamily(["".join(row) for row in letters]))


def hidden_entry(n: int, m: int, constrained: bool, rng: np.random.Generator) -> SDP:
    """Return the instance behind the Ω(n + m) bound. Its optimum is ½ if constrained, else 1.

    Maximise a hidden X_ii. Every constraint reads 0 ≤ ½, but a hidden one may read X_ii ≤ ½.
    All are declared to have norm 1, or the norms would give the hidden one away.
    """
    i = rng.integers(n)
    j = rng.integers(m)
    nonzeros = 1 if constrained else 0
    entries = (np.full(nonzeros, j), np.full(nonzeros, i), np.full(nonzeros, i), np.ones(nonzeros))
    A = SparseFamily.from_entries(n, m, entries, norms=1.0)
    C = sparse.csr_array(([1.0], ([i], [i])), shape=(n, n))
    return SDP(C, A, np.full(m, 0.5), trace_bound=1.0, dual_bound=2.0)


def _shape(game: Game, gamma: float) -> Row:
    A = game.family
    return {"n": game.n, "m": game.m, "s": A.sparsity, "gamma": gamma, "size": A.size}


def _measure(
    sweep: str, game: Game, gamma: float, methods: Iterable[str], rng: np.random.Generator
) -> Rows:
    """Return a row for each of these methods of `MEASURE`, at an accuracy of 1/γ."""
    shape = _shape(game, gamma)
    rows = []
    for method in methods:
        measured = MEASURE[method](game, 1 / gamma, rng)
        rows.append({"sweep": sweep, "method": method, **shape, **measured})
    return rows


def one_at_a_time(full: bool, rng: np.random.Generator) -> Iterator[Row]:
    """Vary each of n, m, s and γ where its term is the largest, on the theorems' schedules."""
    points = 6 if full else 4
    for k in range(points):
        game, _ = planted_game(128 * 2**k, 32, rng=rng)
        yield from _measure("n", game, GAMMA, PAPERS_METHODS, rng)
        game, _ = planted_game(8, 2048 * 2**k, rng=rng)
        yield from _measure("m", game, GAMMA, PAPERS_METHODS, rng)

    sparsities = [1, 2, 3, 4, 6, 8]
    for s in sparsities[:points]:
        game, _ = planted_game(1024 if full else 256, 32, s, rng=rng)
        yield from _measure("s", game, GAMMA, PAPERS_METHODS, rng)

    game, _ = planted_game(128, 32, rng=rng)
    for k in range(points):
        yield from _measure("gamma", game, 2 ** (k / 2), PAPERS_METHODS, rng)

    if full:
        game = pauli_game(12, rng)
        for k in range(5):
            yield from _measure("gamma, large m", game, 2 ** (k / 4), PAPERS_SOLVERS, rng)


def _together(full: bool, rng: np.random.Generator) -> Iterator[Row]:
    """Grow m = n at γ = 1, where sampling pays soonest, beside methods that read everything.

    Doing nothing meets so coarse a gap, so these rows show nothing; released notebooks plot them.
    """
    sizes = range(4, 14) if full else range(9, 13)
    for qubits in sizes:
        game = random_strings(qubits, rng)
        yield from _measure("together", game, 1.0, PAPERS_METHODS + CONTROLS, rng)


def _entrants(
    make_game: MakeGame, tune: bool, rng: np.random.Generator
) -> dict[str, tuple[Racer, float]]:
    """Return Algorithm 7 as printed and every racer, each with the factor on its step sizes."""
    entrants: dict[str, tuple[Racer, float]] = {"two-sided": (two_sided, 1.0)}
    if not tune:
        return entrants | {name: (racer, 1.0) for name, racer in RACERS.items()}
    tuning_games = [make_game(TUNING_QUBITS, rng) for _ in range(3)]
    for name, racer in RACERS.items():
        step = best_step(racer, tuning_games, GAP, rng, TUNING_SECONDS)
        entrants[name] = (racer, step)
    return entrants


def _race(
    sweep: str, make_game: MakeGame, largest: int, full: bool, rng: np.random.Generator
) -> Iterator[Row]:
    """Grow m = n up to 2^largest, and stop every run at the same certified gap.

    In the full profile each racer is tuned on other games, and a row is the median of three.
    """
    entrants = _entrants(make_game, tune=full, rng=rng)
    count = 3 if full else 1
    gamma = 1 / GAP
    for qubits in range(SMALLEST_RACE, largest + 1):
        games = [make_game(qubits, rng) for _ in range(count)]
        yield from _measure(sweep, games[0], gamma, ["direct", "Arora–Kale"], rng)

        shortcut_gap = None
        if qubits <= LARGEST_SHORTCUT:
            shortcut_gap = min(shortcuts.best_gap(game) for game in games)
        shared = {"sweep": sweep, **_shape(games[0], gamma), "shortcut_gap": shortcut_gap}
        for name, (racer, step) in entrants.items():
            found = median_run(racer, step, games, GAP, rng)
            yield {**shared, "method": name, "step": step, **solved(found)}


def hidden(full: bool, rng: np.random.Generator) -> Iterator[Row]:
    """Solve the instance behind the lower bound, with and without its hidden constraint."""
    sizes = [16, 64, 256, 1024, 4096] if full else [16, 64]
    for n in sizes:
        for constrained in (True, False):
            sdp = hidden_entry(n, n, constrained, rng)
            found = solve(sdp, accuracy=GAP, method="two-sided", rng=rng)
            yield {
                "sweep": "hidden",
                "method": "two-sided",
                "n": n,
                "m": n,
                "optimum": 0.5 if constrained else 1.0,
                "lower": found.lower,
                "upper": found.upper,
                **solved(found),
            }


def _load_kernels(rng: np.random.Generator) -> None:
    """Run every method on two small games, so that no timing includes loading its kernels."""
    games = [pauli_game(8, rng), planted_game(128, 32, rng=rng)[0]]
    for game in games:
        for measure in MEASURE.values():
            measure(game, 1 / GAMMA, rng)


def run(full: bool, seed: int) -> Rows:
    """Make every measurement.

    Columns, besides those that `scaling_runs` explains:
        sweep: What is varied: "n", "m", "s", "gamma", "gamma, large m", or m = n "together". The
            races are "Pauli" and "stored", and the lower bound's instance is "hidden".
        method: The method's name in `MEASURE` or `RACERS`. "two-sided" is Algorithm 7 as printed.
        size: The number of entries of the input.
        step: In a race, the factor on the method's step sizes.
        optimum: The known optimum of the lower bound's instance.
    """
    rng = np.random.default_rng(seed)
    if full:
        _load_kernels(rng)
    rows = list(one_at_a_time(full, rng))
    rows += _together(full, rng)
    # A shortcut nearly solves the Pauli games, so they rank nothing; released notebooks plot them.
    rows += _race("Pauli", pauli_game, 13 if full else 9, full, rng)
    if full:
        rows += _race("stored", stored_game, 11, full, rng)
    rows += hidden(full, rng)
    return rows
