"""State learning to a gap of 0.1, beside SCS stopped as soon as it reaches that gap.

SCS gets the compact form: min λ − b·w over Σ w_j P_j ⪯ λI and ‖w‖₁ ≤ 1, whose multiplier is the
state. Its gap is checked off the clock, every few iterations. That interval, its linear solver and
its `scale` are the best of a grid on a smaller game.
"""

import itertools
import time
from typing import Any

import numpy as np
import scs
from scipy import sparse

from sdplab.arguments import Array
from sdplab.instances import state_learning
from sdplab.lab.benchmarks.timing import comparison, warm_up
from sdplab.lab.results import Rows
from sdplab.problems.game import Game
from sdplab.run.solve import solve_game

GAP, TARGET = 0.1, 100


def dense_gap(game: Game, X: Array, y: Array) -> float:
    """Return the gap of a pair, with a dense eigenvalue."""
    top = np.linalg.eigvalsh(game.family.dense_sum(y))[-1] + y @ game.offsets
    return float(top - (game.family.traces(X) + game.offsets).min())


def _conic_form(game: Game) -> tuple[dict[str, Any], dict[str, Any]]:
    n, k = game.n, game.m // 2
    i, c, values = game.family.entries(np.arange(k), np.ones(k))
    owners, upper = np.arange(k).repeat(n), i <= c
    i, c, values, owners = i[upper], c[upper], values[upper], owners[upper]
    size, diagonal = n * (n + 1) // 2, np.arange(n)
    packed = values * np.where(i == c, 1, 2**0.5), (i * n - i * (i + 1) // 2 + c, owners)
    P, I = sparse.coo_array(packed, (size, k)), sparse.eye_array(k)
    places, ones = diagonal * n - diagonal * (diagonal - 1) // 2, sparse.coo_array(np.ones((1, k)))
    identity = sparse.coo_array((np.ones(n), (places, 0 * places)), (size, 1))
    A = sparse.block_array(
        [[I, -I, None], [-I, -I, None], [None, ones, None], [P, None, -identity]]
    )
    b, cost = np.r_[np.zeros(2 * k), 1, np.zeros(size)], np.r_[game.offsets[:k], np.zeros(k), 1]
    data = {"A": sparse.csc_matrix(A), "b": b, "c": cost}
    return data, {"l": 2 * k + 1, "s": [n]}


def _race(game: Game, limit: float, settings: dict[str, Any]) -> tuple[float, float]:
    """Return SCS's seconds, and its gap when it passed GAP or the time ran out."""
    (data, cone), k, upper = _conic_form(game), game.m // 2, np.triu_indices(game.n)
    started = time.perf_counter()
    solver = scs.SCS(data, cone, eps_abs=0, eps_rel=0, verbose=False, **settings)
    seconds, gap = time.perf_counter() - started, np.inf
    while gap > GAP and seconds < limit:
        started = time.perf_counter()
        result = solver.solve(warm_start=True)
        seconds += time.perf_counter() - started
        X, w = np.zeros((game.n, game.n)), result["x"][:k]
        X[upper] = result["y"][2 * k + 1 :] * np.where(upper[0] == upper[1], 0.5, 0.5**0.5)
        if np.isfinite(w).all() and X.trace() > 0 and w.any():
            y = np.r_[w.clip(0), (-w).clip(0)] / max(1.0, abs(w).sum())
            y[[0, k]] += (1 - y.sum()) / 2  # a payoff and its negative cancel
            gap = dense_gap(game, (X + X.T) / (2 * X.trace()), y)
    return seconds, gap


def run(full: bool, seed: int) -> Rows:
    """SCS is cut off at one and a half times the target ratio."""
    qubits, small = 11 if full else 8, state_learning(8, 4, rng=seed)
    solvers = [scs.LinearSolver.AUTO, scs.LinearSolver.CPU_INDIRECT]
    choices = [
        {"scale": s, "linear_solver": l, "max_iters": k}
        for s, l, k in itertools.product([0.01, 0.1, 1.0], solvers, [1, 2, 5])
    ]
    settings = min(choices, key=lambda settings: _race(small, 1, settings)[0])
    warm_up()
    game = state_learning(qubits, 4, rng=seed)
    found = solve_game(game, accuracy=GAP, rng=seed, method="batched")
    own = dense_gap(game, found.primal.to_dense(), found.dual)
    seconds, gap = _race(game, 1.5 * TARGET * found.cost.seconds, settings)
    cut_off = f"SCS was cut off at {gap:.2f}, so the ratio is a floor"
    outcome = f"SCS's {gap:.3f}" if gap <= GAP else cut_off
    chosen = f"scale {settings['scale']:g}, {settings['linear_solver'].name}"
    note = f"dense gaps: ours {own:.3f}, {outcome} ({chosen})"
    work = f"State learning, {qubits} qubits, m = {game.m:,}"
    return [comparison(work, "SCS", found.cost.seconds, seconds, TARGET, note)]
