"""Whatever the method, the bounds bracket an interior-point optimum and follow from the pair."""

import numpy as np
import pytest
from planted import work_clock
from support import I, X, Y, Z, assert_game_certificates

from sdplab import SDP, Game, PauliFamily, solve, solve_game
from sdplab.beyond.dense import exact_expectations
from sdplab.instances import state_learning
from sdplab.lab import truth
from sdplab.paper import two_sided
from sdplab.run.solve import solve_direct

METHODS = pytest.mark.parametrize(
    "method", ["two-sided", "exact direct", "low-rank", "batched", "interior-point"]
)


def run(problem, method, accuracy):
    if method == "exact direct":
        return solve_direct(problem, exact_expectations, accuracy=accuracy, rng=0)
    entry = solve if isinstance(problem, SDP) else solve_game
    return entry(problem, accuracy=accuracy, method=method, rng=0)


@METHODS
@pytest.mark.parametrize("real", [True, False])
def test_games_in_the_callers_units(method, real, rng):
    matrices = [5 * truth.random_hermitian(4, rng, real=real) for _ in range(5)]
    game = Game(matrices, rng.normal(size=5), primal_radius=3, dual_radius=0.5)
    found = run(game, method, 0.8)
    assert found.status == "solved" and found.upper - found.lower <= 0.8
    assert found.lower <= truth.game_optimum(matrices, game.offsets, 3, 0.5).value <= found.upper
    assert_game_certificates(found, matrices, game)


@METHODS
@pytest.mark.parametrize(
    ("matrices", "offsets", "value"),
    [([0 * X, 0 * X], [3, 2], 2), ([[[2]], [[-1]]], [0, 0], -1), ([X, Z, Y], [0, 0, 1e6], 2**-0.5)],
    ids=["zero", "n=1", "dominated"],
)
def test_degenerate_games(method, matrices, offsets, value):
    found = run(Game(matrices, offsets), method, 0.1)
    assert found.status == "solved" and found.lower - 1e-12 <= value <= found.upper + 1e-12


def test_a_game_by_the_direct_solver_with_the_real_estimator():
    found = solve_game(Game([X, Y]), accuracy=0.5, method="direct", rng=0)
    assert found.status == "solved" and found.lower <= 2**-0.5 <= found.upper


@pytest.mark.parametrize("method", ["two-sided", "batched", "low-rank"])
def test_a_matrix_free_game(method):
    game = state_learning(7, 2, beta=0.5)
    found = solve_game(game, accuracy=0.25, method=method, rng=0)
    assert found.status == "solved" and found.lower <= 0 <= found.upper
    assert_game_certificates(found, truth.pauli_matrices(game.family), game)


@METHODS
@pytest.mark.parametrize("dual_bound", [None, 8.0])
def test_a_hermitian_sdp_with_an_equality(method, dual_bound):
    C = 4 * (X + Y + Z)
    A = [2 * Y, 2 * Z]
    b = [0.5, -1]
    equalities = [False, True]
    found = run(
        SDP(C, A, b, equalities=equalities, trace_bound=2, dual_bound=dual_bound), method, 3.0
    )
    assert found.status == "solved" and found.upper - found.lower <= 3
    assert found.lower <= truth.sdp_optimum(C, A, b, 2, equalities).value <= found.upper
    slack = np.tensordot(found.dual, A, 1) + found.trace_multiplier * I - C
    assert found.dual[0] >= 0 and np.linalg.eigvalsh(slack)[0] >= -1e-9
    assert np.isclose(found.upper, found.dual @ b + 2 * found.trace_multiplier)
    assert (
        found.primal.trace <= 2 + 1e-9 and found.primal.expectations([C])[0] >= found.lower - 1e-9
    )


@pytest.mark.parametrize("method", ["two-sided", "batched", "low-rank"])
def test_a_matrix_free_sdp(method):
    pad = "I" * 6
    C = PauliFamily(["X" + pad, "Y" + pad], [0.5, 0.5]).combine()
    sdp = SDP(C, PauliFamily(["Y" + pad]), [0], trace_bound=1, dual_bound=1)
    found = solve(sdp, accuracy=0.25, method=method, rng=0)
    assert found.status == "solved" and found.lower <= 0.5 <= found.upper


@pytest.mark.parametrize("method", ["two-sided", "direct", "batched"])
def test_a_time_limit_leaves_valid_bounds(method):
    game = Game([X, Z, -X], [0, 0.1, 1.3])
    with work_clock():
        found = solve_game(game, accuracy=1e-30, method=method, time_limit=0.1, rng=0)
    assert found.status == "stopped" and "time limit" in found.notes[0]
    assert_game_certificates(found, [X, Z, -X], game)


def test_ctrl_c_leaves_valid_bounds(monkeypatch):
    calls = iter(range(300))
    hedge = two_sided.hedge

    def interrupted(*args):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return hedge(*args)

    monkeypatch.setattr(two_sided, "hedge", interrupted)
    found = solve_game(Game([X, Z]), accuracy=0.01, method="two-sided", rng=0)
    assert found.status == "stopped" and found.history["round"][-1] > 200
    assert_game_certificates(found, [X, Z], Game([X, Z]))
