import numpy as np
import pytest
from support import X, Y, Z

from sdplab.instances import heisenberg_chain, planted_game, state_learning
from sdplab.lab import truth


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
