"""The saddle game to a gap of 0.05, beside SCS given no more iterations than that gap needs.

SCS gets the compact form of `scs_forms.game_form`. Each of its runs is uninterrupted, and its gap
is checked off the clock. Its settings are those of a grid that need the fewest iterations on a
smaller game.
"""

import time
from typing import Any, NamedTuple

import numpy as np
import scs

from sdplab.arguments import Array
from sdplab.instances import saddle_game
from sdplab.lab import shortcuts
from sdplab.lab.benchmarks.comparisons import CUT_OFF_NOTE, comparison
from sdplab.lab.benchmarks.scs_forms import Form, game_form, game_pair
from sdplab.lab.benchmarks.timing import warm_up
from sdplab.lab.results import Rows
from sdplab.problems.game import Game
from sdplab.run.solve import solve_game

GAP = 0.05
TARGET = 100  # the ratio aimed for
CUT_OFF = 1.5  # SCS gets the iterations that make the ratio about this many times the target,
MOST_GROWTH = 8  # but at most this many times those that it needed on the smaller game
TRIAL_ITERATIONS = 3  # are timed, to predict how many fit into the time limit
SHRINK = 0.8  # the factor on the iterations, for as long as SCS still reaches the gap
GRID = [
    {"scale": scale, "normalize": normalize}
    for scale in 10.0 ** np.arange(-4, 1.5, 0.5)
    for normalize in (True, False)
]


class ScsRun(NamedTuple):
    """What a run of SCS reached, and how long it took."""

    gap: float  # inf if it has no usable pair
    seconds: float  # with the set-up
    set_up_seconds: float


def dense_gap(game: Game, X: Array, y: Array) -> float:
    """Return the gap of a pair, with a dense eigenvalue."""
    upper = np.linalg.eigvalsh(game.family.dense_sum(y))[-1] + y @ game.offsets
    lower = (game.family.traces(X) + game.offsets).min()
    return float(upper - lower)


def _run_scs(game: Game, form: Form, iterations: int, **settings: Any) -> ScsRun:
    """Run SCS for so many iterations. Its tolerances are 0, so it does not stop sooner."""
    started = time.perf_counter()
    solver = scs.SCS(*form, eps_abs=0, eps_rel=0, verbose=False, max_iters=iterations, **settings)
    set_up_seconds = time.perf_counter() - started
    result = solver.solve()
    seconds = time.perf_counter() - started

    pair = game_pair(game, result)
    gap = np.inf if pair is None else dense_gap(game, *pair)
    return ScsRun(gap, seconds, set_up_seconds)


def tuned(game: Game) -> tuple[dict[str, Any], int]:
    """Return the settings that reach the gap first, and their iterations, to within a factor 2.

    Each time that the iterations double, the worst third of the settings is dropped.
    """
    form = game_form(game)
    grid = GRID
    iterations = 16
    while True:
        gaps = np.array([_run_scs(game, form, iterations, **settings).gap for settings in grid])
        best_first = [grid[k] for k in gaps.argsort()]
        if gaps.min() <= GAP:
            return best_first[0], iterations
        kept = max(4, 2 * len(grid) // 3)
        grid = best_first[:kept]
        iterations *= 2


def _quicker_linear_solver(
    game: Game, form: Form, time_limit: float, settings: dict[str, Any]
) -> tuple[Any, float]:
    """Return the linear solver that fits more iterations into the time limit, and how many."""
    iterations = {}
    for solver in (scs.LinearSolver.AUTO, scs.LinearSolver.CPU_INDIRECT):
        trial = _run_scs(game, form, TRIAL_ITERATIONS, linear_solver=solver, **settings)
        seconds_left = time_limit - trial.set_up_seconds
        trial_seconds = trial.seconds - trial.set_up_seconds
        iterations[solver] = seconds_left * TRIAL_ITERATIONS / trial_seconds
    quicker = max(iterations, key=lambda solver: iterations[solver])
    return quicker, iterations[quicker]


def _shortest_run(
    game: Game, time_limit: float, settings: dict[str, Any], most_iterations: int
) -> ScsRun:
    """Return SCS's shortest run that reaches the gap, or else the one that fills the time limit."""
    form = game_form(game)
    solver, affordable = _quicker_linear_solver(game, form, time_limit, settings)
    iterations = int(np.clip(affordable, TRIAL_ITERATIONS, most_iterations))

    latest = _run_scs(game, form, iterations, linear_solver=solver, **settings)
    reported = latest
    while latest.gap <= GAP:
        reported = latest
        iterations = int(SHRINK * iterations)
        if iterations == 0:
            break
        latest = _run_scs(game, form, iterations, linear_solver=solver, **settings)
    return reported


def run(full: bool, seed: int) -> Rows:
    """Return one `comparison`.

    Further columns:
        scale, normalize: The settings that SCS was given.
        method: The method that `solve_game` chose.
        tuning_iterations: The iterations that SCS needed on the smaller game.
    """
    tuning_qubits = 7 if full else 5
    qubits = 11 if full else 7
    settings, tuning_iterations = tuned(saddle_game(tuning_qubits, 4, real=True, rng=seed))
    warm_up()

    game = saddle_game(qubits, 4, real=True, rng=seed)
    found = solve_game(game, accuracy=GAP, rng=seed)
    our_gap = dense_gap(game, found.primal.to_dense(), found.dual)
    time_limit = CUT_OFF * TARGET * found.cost.seconds
    theirs = _shortest_run(game, time_limit, settings, MOST_GROWTH * tuning_iterations)

    note = f"dense gaps: ours {our_gap:.3f}, SCS's {theirs.gap:.3f}"
    reached_gap = theirs.gap <= GAP
    if not reached_gap:
        note += CUT_OFF_NOTE
    note += f"; the best shortcut's {shortcuts.best_gap(game):.2f}"
    work = f"Saddle game, n = {game.n:,}, m = {game.m:,}"
    row = comparison(work, "SCS", found.cost.seconds, theirs.seconds, TARGET, note)
    return [row | settings | {"method": found.method, "tuning_iterations": tuning_iterations}]
