import numpy as np
import pytest
from support import X, Y, Z

from sdplab import SDP
from sdplab.beyond.scaling import normalise
from sdplab.lab import truth
from sdplab.paper.reduction import binary_search, search_length, solve_through_games, target_game
from sdplab.problems.primal import Primal

PROGRAM = SDP(X, [Z], [-1.2], trace_bound=2, dual_bound=1)  # the optimum is 1.6


def exact_solver(game):
    best = truth.game_optimum(
        [game.family.matrix(j) for j in range(game.m)], game.offsets, game.primal_radius
    )
    return Primal(game.n, dense=best.X), best.y


@pytest.mark.parametrize(("g", "sign"), [(1.5, 1), (1.7, -1)])
def test_the_games_sign_says_whether_a_target_is_attainable(g, sign):
    game = target_game(PROGRAM, g)
    assert sign * (exact_solver(game)[0].expectations(game.family) + 2 * game.offsets).min() > 0.01


def test_the_search_recovers_the_optimum(rng):
    g, found = solve_through_games(PROGRAM, exact_solver, 0.01, 1e-4, 0.01, rng)
    objective, constraint = found.expectations([X, Z])
    assert 1.59 <= g <= 1.601 and objective >= 1.589 and constraint <= -1.199


def test_the_number_of_targets():
    tried = []
    binary_search(3.0, 0.1, lambda g: tried.append(g) or Primal(1))
    assert len(tried) == search_length(3.0, 0.1) == 7


def test_normalising_keeps_the_optimum_and_maps_the_dual_back():
    A, b, equalities = [10 * Z, 0.1 * X], [3, 0.02], [True, False]
    form = normalise(SDP(5 * (X + Y), A, b, equalities=equalities), 2.0, np.array([1.0, 100.0]))
    small = form.sdp
    scaled = truth.sdp_optimum(
        small.C.to_dense(), [small.A.matrix(j) for j in range(small.m)], small.b, 1
    )
    original = truth.sdp_optimum(5 * (X + Y), A, b, 2, equalities)
    assert small.matrices.omega <= 1 + 1e-12 and np.isclose(
        form.unit * scaled.value, original.value
    )
    assert np.allclose(form.multipliers @ scaled.y, original.y, rtol=1e-2)
