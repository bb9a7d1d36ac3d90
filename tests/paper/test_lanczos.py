import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import chebyshev
from scipy import sparse
from support import I, X, Y, Z

from sdplab import PauliFamily, lanczos_exp
from sdplab.beyond.exponential import exp_degree
from sdplab.certificates.eigenvalue import eigenvalue_ceiling
from sdplab.families import as_operator
from sdplab.instances import heisenberg_chain
from sdplab.lab import truth
from sdplab.paper.lanczos import filtered, lanczos
from sdplab.paper.reduction import ritz_steps, top_ritz_value
from sdplab.paper.sampling import haar


def relative_error(found, K, u):
    exact = truth.matrix_function(np.exp, K) @ u
    return (np.linalg.norm(found - exact, axis=0) / np.linalg.norm(exact, axis=0)).max()


@pytest.mark.parametrize("steps", [None, 4, 100])
@pytest.mark.parametrize(
    ("K", "u"),
    [
        (np.zeros((4, 4)), [1, 2, 3, 4]),
        (np.array([[3]]), [2]),
        (-2.5 * np.eye(4), [1, 1j, 0, 2]),
        (np.kron(I, X), [1, 0, 0, 0]),
        (np.kron(Z, X), [1, 1, 0, 0]),
        (np.kron(Y, I), [1, 0, 0, 0]),
        (np.kron(X, X).astype(int), np.array([1, 0, 0, 0], np.uint8)),
        (np.diag([0, 0, 0, 100]), [1, 0, 0, 1e-3]),
    ],
    ids=["zero", "n=1", "cI", "I⊗X", "eigenvector", "complex K", "integers", "gap"],
)
def test_breakdowns_and_types(K, u, steps):
    assert relative_error(lanczos_exp(K, u, steps), K, np.array(u)) < 1e-10


@given(st.integers(1, 90), st.floats(0, 200), st.booleans(), st.integers(0, 99))
def test_the_default_is_accurate_to_1e_10(n, norm, real, seed):
    rng = np.random.default_rng(seed)
    K, U = norm * truth.random_hermitian(n, rng, real=real), rng.normal(size=(n, 2))
    assert relative_error(lanczos_exp(K, U), K, U) < 1e-10


def test_a_barely_touched_top_eigenvalue_is_found(rng):
    spectrum, u = np.r_[60, rng.uniform(-0.01, 0, 499)], np.r_[1e-13, rng.normal(size=499)]
    found, exact = lanczos_exp(sparse.diags_array(spectrum), u), np.exp(spectrum) * u
    assert np.linalg.norm(found - exact) < 1e-2 * np.linalg.norm(exact)


def test_n_steps_are_exact_on_a_spread_spectrum(rng):
    K, u = np.diag(-np.geomspace(0.1, 1e4, 30)), rng.normal(size=30)
    assert relative_error(lanczos_exp(K, u, 30), K, u) < 1e-10


def test_columns_of_a_block_break_down_independently(rng):
    K = truth.random_hermitian(20, rng)
    U = np.c_[np.linalg.eigh(K)[1][:, 3], rng.normal(size=20), np.zeros(20)]
    for steps in (5, 20):
        singly = np.transpose([lanczos_exp(K, u, steps) for u in U.T])
        assert np.allclose(lanczos_exp(K, U, steps), singly, atol=1e-12)


def test_the_basis_is_orthonormal_and_compresses_k(rng):
    K = truth.random_hermitian(40, rng)
    space = lanczos(as_operator(K), haar(40, 2, rng), 6)
    Q, off = space.Q[:, :, 1].T, space.beta[:-1, 1]
    assert np.allclose(Q.conj().T @ Q, np.eye(6))
    assert np.allclose(
        Q.conj().T @ K @ Q, np.diag(space.alpha[:, 1]) + np.diag(off, 1) + np.diag(off, -1)
    )


def test_a_pauli_sum(rng):
    chain, u = heisenberg_chain(8), rng.normal(size=256)
    assert (
        relative_error(
            lanczos_exp(-0.5 * chain.combine(), u), -0.5 * sum(truth.pauli_matrices(chain)), u
        )
        < 1e-10
    )


def test_log_weights_survive_any_temperature():
    psi, log_weight = filtered(PauliFamily(["Z"]).combine(), np.array([[0.6], [0.8]]), 2, -5000)
    assert np.allclose(abs(psi[:, 0]), [0, 1]) and np.isclose(log_weight[0], 10_000 + np.log(0.64))


@pytest.mark.parametrize("width", [0.1, 10, 500])
def test_the_rigorous_degree_is_enough_and_nearly_needed(width):
    series = chebyshev.chebinterpolate(lambda x: np.exp(width * (x - 1) / 2), 200)
    tails = np.cumsum(abs(series)[::-1])[::-1]
    degree = exp_degree(width, 1e-8)
    assert tails[degree + 1] <= 1e-8 < tails[degree]


def test_ritz_values_and_ceilings_lie_on_their_sides(rng):
    M = as_operator(sparse.diags_array(np.linspace(-1, 1, 5000) * 0.9))
    for _ in range(20):
        ritz, steps = top_ritz_value(M, 0.05, 1e-3, rng)
        assert 0.85 <= ritz <= 0.9 and steps == ritz_steps(5000, 1.8, 0.05, 1e-3) < 50
    K = truth.random_hermitian(300, rng, np.linspace(-1, 1, 300))
    assert 1 <= eigenvalue_ceiling(as_operator(K), 0.5, 1e-3, rng) <= 1.5
