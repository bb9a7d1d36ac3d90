import numpy as np
import pytest
from support import X, Y, Z

from sdplab import solve_game
from sdplab.instances import (
    heisenberg_chain,
    matching_game,
    needle_game,
    planted_game,
    saddle_game,
    state_learning,
)
from sdplab.lab import passes, shortcuts, truth
from sdplab.lab.benchmarks import needle, thermal


@pytest.mark.parametrize("beta", [None, 0.7])
def test_state_learning_has_value_zero(beta):
    game = state_learning(3, 2, beta=beta, rng=0)
    assert abs(truth.game_optimum(truth.pauli_matrices(game.family), game.offsets).value) < 1e-6


def test_the_ten_qubit_game_has_3850_payoffs():
    assert state_learning(10, rng=0).m == 3850


def test_the_planted_vector_attains_the_value():
    game, psi = planted_game(40, 60, sparsity=3, rng=0)
    matrices = [game.family.matrix(j) for j in range(game.m)]
    assert np.allclose(truth.traces(matrices, np.outer(psi, psi)) + game.offsets, 0)
    assert np.allclose(matrices[0], -matrices[30]) and game.offsets.min() < -0.7
    assert max(np.linalg.norm(A, 2) for A in matrices) <= 1 + 1e-12 and game.family.sparsity == 3


def test_the_heisenberg_bond():
    assert np.allclose(
        heisenberg_chain(2).combine().to_dense(), sum(np.kron(P, P) for P in (X, Y, Z))
    )


@pytest.mark.parametrize(("n", "m", "needles"), [(4, 2, 1), (12, 9, 8), (20, 30, 3), (32, 70, 64)])
def test_the_needle_game_has_value_one_half(n, m, needles):
    game = needle_game(n, m, needles=needles, rng=n)
    matrices = np.array([game.family.matrix(j) for j in range(m)])
    assert np.allclose(matrices @ matrices, np.eye(n)) and not game.offsets.any()
    assert (np.count_nonzero(matrices, axis=2) == 2).all()
    assert truth.game_optimum(matrices).value == pytest.approx(0.5, abs=1e-5)


@pytest.mark.parametrize(
    ("n", "m", "needles", "support"),
    [(8, 2, 1, 4), (20, 9, 8, 8), (32, 30, 3, 12), (24, 40, 5, 20)],
)
def test_a_needle_game_with_a_support_has_value_one_half(n, m, needles, support):
    game = needle_game(n, m, needles=needles, support=support, rng=n)
    matrices = np.array([game.family.matrix(j) for j in range(m)])
    row_norms = np.linalg.norm(matrices[0], axis=1)
    inside = np.isclose(row_norms, 1)
    assert inside.sum() == support and np.allclose(row_norms[~inside], 0.5)
    assert np.allclose(matrices @ matrices, np.diag(row_norms**2))
    assert (np.count_nonzero(matrices, axis=2) == 2).all()
    assert truth.game_optimum(matrices).value == pytest.approx(0.5, abs=1e-5)


def test_a_needle_shows_only_on_the_support():
    """The two entries of an even row have one sign in an ordinary payoff, and two in a needle."""
    family = needle_game(64, 50, needles=5, support=8, rng=0).family
    products = np.array([[family.row(j, i)[1].prod() for i in range(0, 64, 2)] for j in range(50)])
    assert (products < 0).any(axis=1).sum() == 5 and (products < 0).any(axis=0).sum() == 4


def test_the_default_support_is_every_row():
    default, whole = (needle_game(16, 9, needles=2, support=k, rng=1).family for k in (None, 16))
    assert np.array_equal(default.dense_sum(np.arange(9.0)), whole.dense_sum(np.arange(9.0)))


@pytest.mark.parametrize("support", [0, 6, 20, 8.0])
def test_a_bad_support_is_named(support):
    with pytest.raises(ValueError, match="support must be"):
        needle_game(16, 9, needles=2, support=support)


def test_algorithm_7_needs_its_draw_of_the_row_only_where_the_support_is_small(rng):
    small, flat = (needle_game(1024, 512, needles=4, support=k, rng=rng) for k in (8, None))
    played = needle.counted(small, 200, 0.6, rng)
    assert played["lower"] <= 0.5 <= played["upper"] <= played["lower"] + 0.6
    assert needle.with_uniform_rows(small, 200, rng) > 0.9
    assert needle.with_uniform_rows(flat, 200, rng) < 0.6


@pytest.mark.parametrize("support", [None, 8])
def test_the_needle_games_matrices_all_differ(support):
    owners, _, columns, values = needle_game(4096, 300, support=support, rng=0).family.all_entries()
    listed = (columns * np.sign(values)).reshape(300, -1)
    assert len(np.unique(listed, axis=0)) == 300 and owners[-1] == 299


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(("qubits", "weight", "depth"), [(1, 1, 0.25), (3, 3, 0.1), (4, 4, 0.4)])
def test_the_saddle_game_has_value_minus_depth(qubits, weight, depth, real):
    game = saddle_game(qubits, weight, depth=depth, real=real, rng=qubits)
    best = truth.game_optimum(truth.pauli_matrices(game.family), game.offsets)
    assert best.value == pytest.approx(-depth, abs=1e-5)


def test_a_saddle_game_whose_eigenvector_comes_from_lanczos():
    found = solve_game(saddle_game(7, 2, real=True, rng=0), accuracy=1e-3, method="interior-point")
    assert found.status == "solved" and found.lower <= -0.25 <= found.upper


def test_the_shortcuts_solve_the_easy_games_and_not_the_hard_ones():
    assert shortcuts.best_gap(state_learning(8, rng=0)) < 0.1
    assert shortcuts.best_gap(planted_game(256, 256, rng=0)[0]) < 0.1
    assert shortcuts.best_gap(needle_game(256, 4096, rng=0)) > 0.9
    for seed in range(3):
        for lower, upper in shortcuts.shortcuts(saddle_game(8, rng=seed)).values():
            assert lower < -0.25 - 0.2 and upper > -0.25 + 0.1


@pytest.mark.parametrize(("n", "m", "needles"), [(64, 1024, 64), (200, 300, 5), (128, 64, 2)])
def test_the_closed_form_of_the_needle_games_shortcuts(n, m, needles):
    measured = shortcuts.best_gap(needle_game(n, m, needles=needles, rng=m))
    assert measured == pytest.approx(shortcuts.needle_gap(m, needles))


def test_a_matching_game_takes_a_users_own_measurements():
    measured = {"X": 0.9, "Z": 0.9}  # the nearest state has 1/√2 for both
    found = solve_game(matching_game(measured.keys(), measured.values()), accuracy=1e-4)
    assert found.status == "solved" and found.lower <= 0.5**0.5 - 0.9 <= found.upper
    with pytest.raises(ValueError, match=r"targets must have shape \(2,\)"):
        matching_game(["X", "Z"], [0.1])
    with pytest.raises(ValueError, match="no order"):
        matching_game({"X", "Z"}, [0.1, 0.2])


def test_the_rings_true_values():
    H, A, exact = thermal.ring(32, 20, salt=7)
    matrices = [A.matrix(j) for j in range(A.m)]
    assert np.allclose(truth.traces(matrices, truth.thermal_state(H, thermal.BETA)), exact)
    assert not np.trace(matrices, axis1=1, axis2=2).any()


def test_solve_game_does_less_than_one_pass_on_a_large_needle_game():
    game = needle_game(2**13, 2**18, rng=0)
    found = solve_game(game, accuracy=0.5, rng=0)
    assert found.status == "solved" and found.lower <= 0.5 <= found.upper
    assert passes.work_share(found.cost, game.family, found.history["round"][-1]) < 1
