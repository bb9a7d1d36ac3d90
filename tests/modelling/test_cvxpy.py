"""CVXPY models of many kinds, beside Clarabel: values, bounds, variables and duals."""

import warnings

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import sdplab
from sdplab.lab import truth

ACCURACY = 1e-6
MODELS = []


def model(function):
    MODELS.append(function)
    return function


def symmetric(n, rng):
    M = rng.normal(size=(n, n))
    return (M + M.T) / 2


def state(n, rng):
    return truth.thermal_state(truth.random_hermitian(n, rng), 2)


@model
def standard_form(rng):
    X = cp.Variable((4, 4), symmetric=True)
    A = [symmetric(4, rng) for _ in range(3)]
    constraints = [X >> 0, *(cp.trace(M @ X) == M.trace() for M in A)]
    return cp.Minimize(cp.trace((symmetric(4, rng) + 3 * np.eye(4)) @ X) - 7), constraints


@model
def max_cut(rng):
    X = cp.Variable((6, 6), PSD=True)
    return cp.Maximize(cp.trace(symmetric(6, rng) @ X) + 100), [cp.diag(X) == 1]


@model
def least_top_eigenvalue(rng):
    x = cp.Variable(2)
    M = symmetric(5, rng) + x[0] * symmetric(5, rng) + x[1] * symmetric(5, rng)
    return cp.Minimize(cp.lambda_max(M)), [cp.sum(x) == 1, x >= -1]


@model
def lyapunov_inequality(rng):
    F = rng.normal(size=(3, 3)) - 3 * np.eye(3)
    P = cp.Variable((3, 3), symmetric=True)
    return cp.Minimize(cp.trace(P)), [F.T @ P + P @ F << -np.eye(3), P >> 0.01 * np.eye(3)]


@model
def fastest_mixing_chain(rng):
    w = cp.Variable(4)
    differences = np.diff(np.eye(5), axis=0)
    L = differences.T @ cp.diag(w) @ differences
    return cp.Minimize(cp.sigma_max(np.eye(5) - L - 1 / 5)), [w >= 0, cp.diag(L) <= 1]


@model
def nuclear_norm(rng):
    M = cp.Variable((3, 4))
    seen = [M[i, k] == rng.normal() for i, k in [(0, 0), (0, 1), (1, 1), (1, 2), (2, 3), (2, 0)]]
    return cp.Minimize(cp.normNuc(M)), seen


@model
def nearest_correlation(rng):
    X = cp.Variable((3, 3), PSD=True)
    return cp.Minimize(cp.norm(X - 2 * symmetric(3, rng), "fro")), [cp.diag(X) == 1]


@model
def linear_program(rng):
    x = cp.Variable(4, nonneg=True)
    t = cp.Variable()
    return cp.Maximize(t), [rng.normal(size=(3, 4)) @ x >= t, cp.sum(x) == 1]


@model
def blocks_and_scalars(rng):
    X = cp.Variable((3, 3), PSD=True)
    Y = cp.Variable((2, 2), PSD=True)
    t = cp.Variable()
    gain = cp.trace(symmetric(3, rng) @ X) + cp.trace(symmetric(2, rng) @ Y) - t
    return cp.Maximize(gain), [cp.trace(X) == 1 + t, cp.trace(Y) <= 2, t <= 1, X[0, 1] >= 0.1]


@model
def telling_states_apart(rng):
    E = [cp.Variable((2, 2), hermitian=True) for _ in range(3)]
    success = sum(cp.real(cp.trace(state(2, rng) @ M)) for M in E) / 3
    return cp.Maximize(success), [sum(E) == np.eye(2), *(M >> 0 for M in E)]


@model
def its_dual(rng):
    Y = cp.Variable((2, 2), hermitian=True)
    return cp.Minimize(cp.real(cp.trace(Y))), [Y >> state(2, rng) / 3 for _ in range(3)]


@model
def best_ppt_state(rng):
    rho = cp.Variable((4, 4), hermitian=True)
    psi = np.array([0.8, 0, 0, 0.6j])
    overlap = cp.real(cp.trace(np.outer(psi, psi.conj()) @ rho))
    flipped = cp.partial_transpose(rho, [2, 2], 1)
    return cp.Maximize(overlap), [rho >> 0, flipped >> 0, cp.trace(rho) == 1]


@model
def fidelity_of_two_states(rng):
    Z = cp.Variable((2, 2), complex=True)
    whole = cp.bmat([[state(2, rng), Z], [Z.H, state(2, rng)]])
    return cp.Maximize(cp.real(cp.trace(Z))), [whole >> 0]


@model
def diamond_norm(rng):
    identity = np.eye(2).ravel()
    turned = np.diag([1, np.exp(1j)]).ravel()
    J = np.outer(identity, identity) - np.outer(turned, turned.conj())
    W = cp.Variable((4, 4), hermitian=True)
    rho = cp.Variable((2, 2), hermitian=True)
    constraints = [W >> 0, rho >> 0, cp.trace(rho) == 1, cp.kron(np.eye(2), rho) >> W]
    return cp.Maximize(2 * cp.real(cp.trace(J @ W))), constraints


def ours(problem, **options):
    problem.solve(solver=sdplab.cvxpy_solver(), rng=0, **options)
    return problem.solver_stats.extra_stats


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("build", MODELS)
def test_a_model_has_clarabels_answer(build, rng):
    problem = cp.Problem(*build(rng))
    optimum = problem.solve("CLARABEL")
    their_duals = [constraint.dual_value for constraint in problem.constraints]

    bounds = ours(problem, accuracy=ACCURACY)
    assert problem.status == "optimal" and bounds.upper - bounds.lower <= 1.01 * ACCURACY
    assert bounds.lower - 1e-6 <= optimum <= bounds.upper + 1e-6
    assert problem.value == pytest.approx(optimum, abs=1e-5)
    assert all(np.max(constraint.violation()) <= 1e-5 for constraint in problem.constraints)
    if build not in (
        fastest_mixing_chain,
        best_ppt_state,
        diamond_norm,
    ):  # whose duals are not unique
        for constraint, theirs in zip(problem.constraints, their_duals, strict=True):
            assert np.allclose(constraint.dual_value, theirs, atol=5e-3)


def test_a_matrix_variable_keeps_its_size_and_goes_to_the_low_rank_method():
    n = 151  # from about 250 on, an index overflows within CVXPY 1.5
    ring = sparse.eye_array(n, k=1) + sparse.eye_array(n, k=1 - n)
    L = 2 * sparse.eye_array(n) - ring - ring.T
    X = cp.Variable((n, n), PSD=True)
    problem = cp.Problem(cp.Maximize(cp.sum(cp.multiply(L / 4, X))), [cp.diag(X) == 1])
    bounds = ours(problem)
    found = bounds.solution
    assert (found.primal.n, len(found.dual), found.method) == (n, n, "low-rank")
    assert bounds.lower <= n * (1 + np.cos(np.pi / n)) / 2 <= bounds.upper <= 1.01 * bounds.lower
    assert np.allclose(X.value.diagonal(), 1)


def test_a_hermitian_variable_keeps_its_size(rng):
    rho = cp.Variable((5, 5), hermitian=True)
    H = truth.random_hermitian(5, rng)
    energy = cp.Minimize(cp.real(cp.trace(H @ rho)))
    bounds = ours(cp.Problem(energy, [rho >> 0, cp.real(cp.trace(rho)) == 1]))
    assert (
        bounds.solution.primal.n == 5 and bounds.lower <= np.linalg.eigvalsh(H)[0] <= bounds.upper
    )


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
@pytest.mark.parametrize("form", ["primal", "dual"])
@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_a_model_with_no_optimum(status, form, sense):
    sign = 1 if sense is cp.Minimize else -1
    X = cp.Variable((3, 3), PSD=True)
    t = cp.Variable()
    M = np.array([[2.0, 1, 0], [1, 2, 1], [0, 1, 2]])
    objective, constraints = {
        ("infeasible", "primal"): (cp.trace(X), [cp.trace(M @ X) == -1]),
        ("unbounded", "primal"): (-cp.trace(X), [X[0, 1] == 1]),
        ("infeasible", "dual"): (t, [t * M >> np.eye(3), t * M << -np.eye(3)]),
        ("unbounded", "dual"): (-t, [t * M >> np.eye(3)]),
    }[status, form]
    problem = cp.Problem(sense(sign * objective), constraints)
    bounds = ours(problem)
    value = sign * np.inf if status == "infeasible" else -sign * np.inf
    assert (problem.status, problem.value, bounds.lower, bounds.upper) == (status, *[value] * 3)


def test_a_time_limit_is_a_user_limit_with_true_bounds(rng):
    problem = cp.Problem(*max_cut(rng))
    optimum = problem.solve("CLARABEL")
    with pytest.warns(UserWarning, match="inaccurate"):
        bounds = ours(problem, accuracy=1e-6, time_limit=1e-9)
    assert problem.status == "user_limit" and bounds.lower <= optimum <= bounds.upper


def test_what_we_cannot_take_gets_cvxpys_error():
    x = cp.Variable()
    for problem in (
        cp.Problem(cp.Maximize(cp.log(x)), [x <= 2]),
        cp.Problem(cp.Minimize(x), [x >= cp.Variable(integer=True), x >= 0]),
    ):
        with pytest.raises(cp.SolverError):
            ours(problem)
    with pytest.raises(ValueError, match="no option 'eps'"):
        ours(cp.Problem(cp.Minimize(x), [x >= 0]), eps=1e-3)


def test_a_variable_with_no_strictly_feasible_value_is_still_near_its_optimum():
    """The first inequality pins x[0] to 0, and x = 0 is feasible but far from the best."""
    x = cp.Variable(2)
    pinned = x[0] * np.array([[0, 1], [1, 0]]) + np.diag([0, 1])
    disc = np.eye(2) + x[1] * np.array([[0, 1], [1, 0]]) + x[0] * np.diag([1, -1])
    problem = cp.Problem(cp.Maximize(x[1]), [pinned >> 0, disc >> 0, x[0] + x[1] >= -1])
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        bounds = ours(problem, accuracy=1e-4)
    assert bounds.lower <= 1 <= bounds.upper
    assert np.allclose(x.value, [0, 1], atol=1e-3)


def test_the_method_is_chosen_when_the_solver_is_made(rng):
    problem = cp.Problem(*max_cut(rng))
    problem.solve(solver=sdplab.cvxpy_solver(method="interior-point"), rng=0)
    assert problem.solver_stats.extra_stats.solution.method == "interior-point"
    with pytest.raises(ValueError, match="method"):
        sdplab.cvxpy_solver(method="simplex")


def test_an_infinite_side_is_no_constraint():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(x[0] + 2 * x[1]), [x <= np.array([np.inf, 1]), cp.sum(x) <= 3])
    bounds = ours(problem, accuracy=1e-6)
    assert problem.status == "optimal" and bounds.lower <= 4 <= bounds.upper


def test_a_feasible_zero_with_no_trace_bound():
    x = cp.Variable(2, nonneg=True)
    bounds = ours(cp.Problem(cp.Maximize(x[0] - 2 * x[1]), [x[0] - x[1] <= 1]))
    assert 0.99 <= bounds.lower <= 1 <= bounds.upper <= 1.01
