"""The baselines against dense linear algebra."""

import numpy as np
import pytest
from scipy import linalg

from sdplab import Game, PauliFamily
from sdplab.baselines.arora_kale import arora_kale
from sdplab.baselines.carmon import carmon
from sdplab.baselines.garber_hazan import entry_estimates, garber_hazan
from sdplab.families import Meter
from sdplab.instances import planted_game, state_learning
from sdplab.paper.constants import ESTIMATOR, EstimatorConstants
from sdplab.run.solve import play, solve_direct

METHODS = pytest.mark.parametrize("method", [carmon, garber_hazan])


def dense(family):
    return np.array([family.matrix(j) for j in range(family.m)])


def assert_certified(game, found, accuracy):
    payoffs = dense(game.family) + game.offsets[:, None, None] * np.eye(game.n)
    X = found.primal.to_dense()
    lower = game.dual_radius * np.einsum("jik,ki->j", payoffs, X).real.min()
    upper = game.primal_radius * np.linalg.eigvalsh(np.tensordot(found.dual, payoffs, 1))[-1]
    assert found.status == "solved"
    assert (np.trace(X), found.dual.sum()) == pytest.approx((game.primal_radius, game.dual_radius))
    assert (found.lower, found.upper) == pytest.approx((lower, upper), abs=1e-9)
    assert upper - lower <= accuracy


@METHODS
@pytest.mark.parametrize("radii", [(1, 1), (2, 3)])
def test_the_returned_pair_has_the_reported_gap(method, radii):
    R, r = radii
    for base in (state_learning(4, 2, rng=0), planted_game(16, 20, 2, rng=0)[0]):
        game = Game(base.family, base.offsets, primal_radius=R, dual_radius=r)
        assert_certified(game, play(method, game, accuracy=0.25 * R * r, rng=0), 0.25 * R * r)


@METHODS
def test_a_round_reads_as_many_entries_as_the_input_has(method):
    game, meter = planted_game(32, 40, rng=0)[0], Meter()
    next(method(game.counted(meter), 100, np.random.default_rng(0)))
    assert meter.entries_read >= 32 * 40


def test_entry_estimates_are_unbiased():
    rng, family = np.random.default_rng(0), PauliFamily(["XZ", "YY", "ZI", "XX"])
    x = np.array([0.1, -0.7, 0.5, 0.5])
    error = entry_estimates(family, x, 40_001, rng) - dense(family) @ x @ x
    assert abs(error).max() < 5 * 2 / 200  # five standard errors, as ‖A_j‖_F = 2


def test_arora_kale_estimates_gibbs_expectations():
    family = PauliFamily(["XZ", "YI", "ZI", "XX"])
    H = family.combine([1.0, -0.5, 1.5, 0.3])
    rho = linalg.expm(-H.to_dense())
    truth = np.einsum("jik,ki->j", dense(family), rho / rho.trace()).real
    source = arora_kale(ESTIMATOR["calibrated"], np.random.default_rng(0))
    assert source(H, family, 0.2, 0.01) == pytest.approx(truth, abs=0.05)


def test_arora_kale_solves_a_game():
    game = planted_game(4, 6, rng=1)[0]
    source = arora_kale(EstimatorConstants(0.1, 0.1, 0.09, 0.9), np.random.default_rng(0))
    assert_certified(game, solve_direct(game, source, accuracy=0.5, rng=0), 0.5)


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="real symmetric"):
        play(carmon, Game(PauliFamily(["Y"])), accuracy=0.1)
    with pytest.raises(ValueError, match="accuracy"):
        play(carmon, Game(PauliFamily(["X"])), accuracy=0)
