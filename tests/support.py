"""Matrices and checks that several test modules share."""

import numpy as np

from sdplab.lab import truth

I, X, Y, Z = (truth.PAULI[letter] for letter in "IXYZ")


class Rule:
    """Dense matrices behind the row protocol, with a log of every entry that was fetched."""

    def __init__(self, matrices):
        self.matrices, self.log = matrices, []
        self.n, self.m, self.dtype = len(matrices[0]), len(matrices), np.result_type(*matrices)
        self.norms = [np.linalg.norm(A, 2) for A in matrices]

    def row(self, j, i):
        columns = np.flatnonzero(self.matrices[j][i])
        self.log += [(j, i, column) for column in columns]
        return columns, self.matrices[j][i, columns]


def sparse_hermitian(n, rng, real=False, density=0.2):
    mask = np.triu(rng.random((n, n)) < density)
    return truth.random_hermitian(n, rng, real=real) * (mask | mask.T)


def random_labels(qubits, count, rng):
    return ["".join(rng.choice(list("IXYZ"), qubits)) for _ in range(count)]


def assert_game_certificates(solution, matrices, game):
    """The pair is feasible, and dense algebra confirms the bounds."""
    primal = solution.primal.to_dense()
    assert np.isclose(primal.trace().real, game.primal_radius)
    assert np.linalg.eigvalsh(primal)[0] >= -1e-10 * game.primal_radius
    assert solution.dual.min() >= 0 and np.isclose(solution.dual.sum(), game.dual_radius)
    lower, upper = truth.game_bounds(matrices, game.offsets, primal, solution.dual)
    slack = 1e-9 * (game.scale + 1)
    assert solution.lower <= lower + slack and upper <= solution.upper + slack
