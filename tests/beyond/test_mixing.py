"""Programs that fix the diagonal, against closed forms and another solver."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from sdplab import SDP, solve
from sdplab.beyond.mixing import Mixing, fixed_diagonal
from sdplab.lab import truth


def corner(n, i, k, value=1.0):
    return sparse.coo_array(([value], ([i], [k])), shape=(n, n))


def disguised(C, diagonal, rng):
    """Fix the diagonal by constraints in any order, and with any factors."""
    n = len(diagonal)
    order = rng.permutation(n)
    factors = rng.choice([1, -1, 4, -0.125], n)
    A = [corner(n, i, i, factor) for i, factor in zip(order, factors, strict=True)]
    return SDP(C, A, factors * diagonal[order], equalities=True)


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.integers(2, 12), st.booleans())
def test_every_sweep_is_feasible_and_gains(seed, n, is_complex):
    rng = np.random.default_rng(seed)
    C = truth.random_hermitian(n, rng)
    C = C if is_complex else C.real
    diagonal = 4.0 ** rng.integers(-3, 4, n)
    sdp = disguised(C, diagonal, rng)
    method = Mixing(sdp, fixed_diagonal(sdp), 3, rng)
    objectives = []
    for _ in range(10):
        method.sweep(1)
        X, y = method.pair()
        objectives.append(np.trace(C @ X.to_dense()).real)
        assert np.allclose(X.to_dense().diagonal(), diagonal)
        assert np.isclose(sdp.b @ y, objectives[-1])
    assert np.diff(objectives).min() >= -1e-9


@pytest.mark.parametrize("scale", [1, 1e-150, 1e150])
def test_an_uneven_diagonal_has_clarabels_optimum(scale, rng):
    C = truth.random_hermitian(20, rng).real
    diagonal = rng.uniform(0.2, 5, 20)
    X = cp.Variable((20, 20), PSD=True)
    problem = cp.Problem(cp.Maximize(cp.trace(C @ X)), [cp.diag(X) == diagonal])
    optimum = problem.solve("CLARABEL", tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    sdp = disguised(scale * C, diagonal, rng)
    found = solve(sdp, accuracy=1e-5 * scale, method="low-rank", rng=0)
    assert (found.status, found.method) == ("solved", "low-rank")
    assert found.lower / scale - 1e-6 <= optimum <= found.upper / scale + 1e-6


def test_the_rank_grows_to_that_of_the_only_solution(rng):
    """C = −(the projector on the kernel of X) has the optimum 0, at X."""
    n, rank = 600, 24
    F = rng.normal(size=(n, rank))
    basis, _ = np.linalg.qr(F)
    C = basis @ basis.T - np.eye(n)
    found = solve(disguised(C, (F**2).sum(axis=1), rng), accuracy=1.0, method="low-rank", rng=0)
    assert (found.status, found.method) == ("solved", "low-rank")
    assert found.lower <= 0 <= found.upper + 1e-9
    assert found.primal.factors[0].shape[1] >= rank


@pytest.mark.parametrize(
    ("A", "b", "equalities"),
    [
        ([corner(2, 0, 0), corner(2, 1, 1)], [1, 1], [True, False]),
        ([corner(2, 0, 0), corner(2, 1, 1)], [1, 0], True),
        ([corner(2, 0, 0), corner(2, 1, 1)], [1, -1], True),
        ([corner(2, 0, 0), corner(2, 0, 0)], [1, 1], True),
        ([np.eye(2), np.zeros((2, 2))], [1, 1], True),
        ([corner(2, 0, 1) + corner(2, 1, 0), np.zeros((2, 2))], [1, 1], True),
    ],
)
def test_near_misses_are_left_to_the_general_method(A, b, equalities):
    assert fixed_diagonal(SDP(np.ones((2, 2)), A, b, equalities=equalities)) is None


@pytest.mark.parametrize("trace_bound", [1, 300])
def test_a_trace_bound_below_the_diagonals_sum_is_infeasible_at_once(trace_bound):
    n = 301
    A = [corner(n, i, i) for i in range(n)]
    path = sparse.eye_array(n, k=1) + sparse.eye_array(n, k=-1)
    found = solve(SDP(path, A, np.ones(n), equalities=True, trace_bound=trace_bound), rng=0)
    assert (found.status, found.history["round"].max()) == ("infeasible", 0)


@pytest.mark.parametrize("accuracy", [None, 0.3])
def test_a_wildly_uneven_diagonal_gets_a_note_on_round_off(accuracy):
    lengths = np.logspace(-4, 4, 6)
    C = (1 - np.eye(6)) / np.outer(lengths, lengths)
    A = [corner(6, i, i) for i in range(6)]
    found = solve(SDP(C, A, lengths**2, equalities=True), accuracy=accuracy, rng=0)
    notes = " ".join(found.notes)
    assert found.lower <= found.objective and found.lower <= 30 <= found.upper
    assert "round-off" in notes and "strictly feasible" not in notes
