"""Whatever the status, lower ≤ optimum ≤ upper. These cases each defeat a plausible shortcut."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planted import hunt, work_clock
from scipy import optimize, sparse
from support import I, Rule, X, Y, Z

from sdplab import SDP, Game, PauliFamily, SparseFamily, lanczos_exp, solve, solve_game
from sdplab.certificates.rounding import is_positive, largest_eigenvalue
from sdplab.instances import local_strings, pauli_label
from sdplab.lab import truth

E0, E1, PLUS, MINUS = np.diag([1, 0]), np.diag([0, 1]), (I + X) / 2, (I - X) / 2
METHODS = pytest.mark.parametrize("method", ["interior-point", "low-rank", "batched", "two-sided"])


def assert_brackets(found, optimum, status="solved"):
    assert found.lower <= optimum <= found.upper and status in (None, found.status)
    assert (found.history["lower"] <= optimum).all() and (found.history["upper"] >= optimum).all()


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_planted_problems(first):
    statuses = [hunt(seed, seconds=0.05)[1] for seed in range(first, first + 50)]
    assert statuses.count("solved") >= 5  # so infinite bounds alone do not pass


def test_max_cut_on_600_paths():
    path = np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]]) / 4
    i = np.arange(1800)
    A = SparseFamily.from_entries(1800, 1800, (i, i, i, np.ones(1800)))
    sdp = SDP(sparse.block_diag([path] * 600), A, np.ones(1800), equalities=i >= 0)
    assert_brackets(solve(sdp, rng=0), 1200)


@pytest.mark.parametrize("tiny", [1e-3, 1e-5, 1e-9, 1e-13, 1e-30])
def test_nearly_dependent_rows(tiny):
    found = solve(SDP(X, [I, Z, Z + tiny * X], [1, 0, 0], equalities=[True] * 3), rng=0)
    assert_brackets(found, 0, "solved" if tiny >= 1e-5 else None)


@pytest.mark.parametrize("huge", [1e6, 1e13, 1e30])
def test_a_row_is_judged_by_its_own_sum(huge):
    found = solve(SDP(E1, [huge * E0 + E1], [0.5], trace_bound=1), rng=0)
    assert_brackets(found, 0.5, "solved" if huge < 1e20 else None)


@METHODS
def test_a_large_dual(method):
    sdp = SDP(MINUS, [PLUS + MINUS / 1024], [1 / 2048], trace_bound=1)
    with work_clock():
        found = solve(sdp, method=method, time_limit=3, rng=0)
    assert_brackets(found, 0.5, "solved" if method == "interior-point" else None)
    assert found.lower > 0.45


@METHODS
def test_barely_infeasible(method):
    found = solve(SDP(-X, [I, X], [1, -1.001]), method=method, rng=0)
    assert found.status == "infeasible" and str(found).startswith("status  infeasible\n")
    assert np.linalg.eigvalsh(np.tensordot(found.dual, [I, X], 1))[0] >= -1e-9
    assert found.dual @ [1, -1.001] < 0


def test_infeasibility_within_a_given_trace_bound_says_so_first():
    found = solve(SDP(X, [E0], [3], equalities=[True], trace_bound=2.5))
    assert found.status == "infeasible" and "within Tr X ≤ 2.5" in found.notes[0]
    assert str(found).splitlines()[0] == "status  infeasible within Tr X ≤ 2.5"


@pytest.mark.parametrize("method", ["auto", "low-rank", "batched", "two-sided", "interior-point"])
def test_a_refuted_norm_is_named(method):
    with pytest.raises(ValueError, match="norms is too small"):
        solve_game(Game(SparseFamily([np.ones((16, 16))], norms=4)), method=method, rng=0)


@pytest.mark.parametrize("c", [1e160, 1e-170])
@METHODS
def test_games_at_extreme_scales(c, method):
    game = Game([sparse.kron(c * P, sparse.eye_array(300)) for P in (X, Z)])
    found = solve_game(game, accuracy=0.3 * c, method=method, rng=0)
    assert_brackets(found, c / np.sqrt(2))


@pytest.mark.parametrize("c", [1e160, 1e-170])
def test_the_other_users_of_lanczos_at_extreme_scales(c):
    found = solve_game(Game(PauliFamily(["X" * 9, "Z" * 9], [c, c])), accuracy=0.1 * c, rng=0)
    assert_brackets(found, c / np.sqrt(2))
    assert_brackets(solve_game(Game(Rule([c * X, c * Z])), accuracy=0.1 * c), c / np.sqrt(2))
    assert np.allclose(lanczos_exp(1e-170 * X, [c, 0]) / c, [1, 0])


@METHODS
def test_exactly_redundant_rows(method):
    A, b = [E0, E1, I, 3 * E0, -E1, E1], [1, 4, 5, 3, -4, 4]
    sdp = SDP(Y, A, b, equalities=[True] * 4 + [False] * 2, trace_bound=5)
    assert_brackets(solve(sdp, accuracy=1.0, method=method, rng=0), 4)


def test_no_interior_is_solved_if_the_face_is_exact():
    found = solve(SDP(Z, [I, PLUS], [1, 0], equalities=[True, True]), accuracy=1e-3)
    assert_brackets(found, 0, "solved")


def test_no_interior_is_approximate_otherwise_and_names_the_constraint():
    found = solve(SDP(Z, [I, (I + Y) / 2], [1, 0], equalities=[True, True]), accuracy=1e-3)
    assert "Constraint 1 asks" in found.notes[1]
    assert_brackets(found, 0, "approximate")
    assert abs(found.objective) < 1e-3 and found.violation < 1e-6 and found.lower == -np.inf


@pytest.mark.parametrize(
    ("C", "A", "b"), [(E1, [E0], [1]), (X, [], []), (I, [Z], [1]), (X + Y, [Z, -X], [0.5, -1])]
)
@pytest.mark.parametrize("equal", [False, True])
def test_unbounded_comes_with_its_ray(C, A, b, equal):
    found = solve(SDP(C, A, b, equalities=np.full(len(b), equal)))
    ray = found.primal.to_dense()
    assert (found.status, found.lower, found.upper) == ("unbounded", np.inf, np.inf)
    assert np.isclose(truth.traces([C], ray)[0], 1) and (truth.traces(A, ray) < 1e-9).all()


@pytest.mark.parametrize("R", [None, 1e4, 1e9])
def test_a_trace_bound_may_be_absent_or_generous(R):
    found = solve(SDP(X - 2 * E1, [E0], [1], trace_bound=R))
    assert_brackets(found, 0.5)
    assert found.upper - found.lower <= 0.005


@METHODS
def test_objective_and_violation_are_those_of_the_primal(method):
    C, A, b = X + Y + Z, [3 * Y, 5 * Z], np.array([0.3, -1])
    sdp = SDP(C, A, b, equalities=[False, True], trace_bound=1, dual_bound=2)
    found = solve(sdp, accuracy=0.5, method=method, rng=0)
    objective, *loads = truth.traces([C, *A], found.primal.to_dense())
    assert found.objective == pytest.approx(objective)
    assert found.violation == pytest.approx(max(loads[0] - 0.3, abs(loads[1] + 1)), abs=1e-12)
    played = solve_game(Game(A, b, dual_radius=2), accuracy=1, method=method, rng=0)
    worst = 2 * (truth.traces(A, played.primal.to_dense()) + b).min()
    assert (played.objective, played.violation) == (pytest.approx(worst), 0)


@pytest.mark.parametrize("method", ["batched", "low-rank"])
def test_a_large_sampled_sdp_is_solved_with_no_dual_bound(method):
    """Three spins in a field along X with ⟨Z_i⟩ = 0.6, and other strings held below 0.9."""
    q, others = 12, [label for label in local_strings(12, 2, real=True) if "Z" in label[3:]]
    field = PauliFamily([pauli_label(q, {i: "X"}) for i in range(3)], [1 / 3] * 3)
    labels = ["I" * q, *(pauli_label(q, {i: "Z"}) for i in range(3)), *others]
    b, equalities = np.r_[1, [0.6] * 3, [0.9] * len(others)], np.arange(len(labels)) < 4
    sdp = SDP(field.combine(), PauliFamily(labels), b, equalities=equalities)
    found = solve(sdp, accuracy=0.2, method=method, rng=0)
    assert_brackets(found, 0.8)
    assert found.method == method and found.violation < 1e-9


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(0, 20))
def test_eigenvalue_bounds_on_graded_matrices_whose_top_eigenvalue_is_exactly_zero(seed, n, spread):
    rng = np.random.default_rng(seed)
    V = rng.integers(-9, 10, (n + 1, n)) * 2.0 ** rng.integers(-spread, spread + 1, (n + 1, 1))
    M, none = V @ V.T, np.zeros((n + 1, n + 1))  # singular, with no round-off
    assert 0 <= largest_eigenvalue(-M, none) <= 1e-12 * abs(M).max() + 1e-300
    if M.diagonal().all():
        lowered = M - np.diag(np.spacing(M.diagonal()))
        assert not is_positive(lowered, none)
        assert is_positive(M + 1e-11 * np.diag(M.diagonal()), none)
        assert not is_positive(M + 1e-11 * np.diag(M.diagonal()), 1e-10 * abs(M))


def equalities(C, A, b):
    return SDP(C, A, b, equalities=True)


def entry(i, k, n=3):
    M = np.zeros((n, n))
    M[i, k] += 0.5
    return M + M.T


def test_an_iterate_that_drifts_off_does_not_coarsen_the_accuracy():
    unattained = solve(equalities(-entry(0, 0) - entry(2, 2), [entry(0, 1), entry(2, 2)], [1, 1]))
    assert_brackets(unattained, -1)
    assert unattained.upper - unattained.lower <= 0.01
    gap = solve(equalities(-entry(0, 0), [entry(1, 1), entry(0, 0) + 2 * entry(1, 2)], [0, 1]))
    assert_brackets(gap, -1, None)
    assert gap.status != "solved"  # its dual's optimum is 0


@pytest.mark.parametrize(
    ("sdp", "optimum"),
    [
        (equalities(-entry(0, 0), [entry(0, 0), np.diag([0, 1, -1])], [1, 1]), -1),
        (SDP(entry(0, 0), [entry(0, 0), np.diag([1, 1, -1])], [3, 1]), 3),
        (SDP(np.diag([1, -1e9]), [I, E0], [1, 0.5]), 0.5),
        (equalities(X, [E0, E1, I], [0.3, 0.7, 1]), 2 * 0.21**0.5),
    ],
    ids=["idle rows", "idle inequality", "a large penalty", "decimal marginals"],
)
def test_to_one_percent(sdp, optimum):
    assert_brackets(found := solve(sdp), optimum)
    assert found.upper - found.lower <= 0.01 * abs(optimum)


@pytest.mark.parametrize(
    "sdp",
    [
        equalities(-I, [X, X], [1, 2]),
        SDP(-I, [X, -X], [1, -2]),
        equalities(-I, [X, Z, X + Z], [1, 1, 3]),
        equalities(0 * I, [3 * Y, 7 * Y], [1, 2]),
    ],
)
def test_constraints_that_cancel_exactly(sdp):
    found = solve(sdp)
    assert found.status == "infeasible" and found.dual @ sdp.b < 0
    assert np.linalg.eigvalsh(sdp.A.dense_sum(found.dual))[0] >= 0


def test_a_large_linear_program_keeps_its_blocks(rng):
    c, A = rng.random(20_000), rng.random((5, 20_000)) - 0.1
    found = solve(SDP(sparse.diags_array(-c), [sparse.diags_array(-a) for a in A], -np.ones(5)))
    assert_brackets(found, -optimize.linprog(c, -A, -np.ones(5)).fun)
    assert found.primal.factors[0].shape == (20_000, 1)


def test_thousands_of_blocks_with_a_trace_each():
    i = np.arange(8000)
    A = SparseFamily.from_entries(8000, 4000, (i // 2, i, i, np.ones(8000)))
    C = sparse.block_diag([X + 0.75 * Z] * 4000)
    assert_brackets(solve(equalities(C, A, np.ones(4000)), rng=0), 5000)


def test_underflow_proves_nothing():
    with pytest.raises(ValueError, match="too extreme"):
        solve(SDP(I, [1e-200 * I], [0], trace_bound=1e-150))
    found = solve(SDP(I, [1e-200 * E0, Z, -Z, E1], [0, 0, 0, 1e-150]))
    assert_brackets(found, 0, None)
