"""`solve` with its defaults, on problems as they come."""

import csv
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from support import I, Rule, X, Y, Z

from sdplab import SDP, Game, PauliFamily, gibbs_expectations, read_sdpa, solve, solve_game
from sdplab.certificates.linearisation import ListedConstraints
from sdplab.lab import truth
from sdplab.run import progress
from sdplab.run.choice import choose
from sdplab.run.shape import Shape
from sdplab.steering.repair import moved

E1, E2 = np.diag([1, 0]), np.diag([0, 1])


def notes(found):
    return " ".join(found.notes)


def assert_solved(found, optimum):
    assert found.status == "solved" and found.lower <= optimum + 1e-9 * abs(optimum)
    assert optimum - 1e-9 * abs(optimum) <= found.upper
    assert (found.history["lower"] <= optimum + 1e-9 * abs(optimum)).all()
    assert found.upper - found.lower <= max(0.01 * abs(optimum), 1e-4)


@pytest.mark.parametrize(
    ("C", "A", "b", "optimum"),
    [
        (Y + Z, [I], [1], np.sqrt(2)),
        (1e6 * X, [1e-6 * E1, 1e6 * E2], [1e-6, 4e6], 4e6),
        (X, [E1, E2], [1e-4, 1], 0.02),
        ([[2]], [[[3]]], [1], 2 / 3),
        (0 * X, [0 * X, I], [0, 1], 0),
        (X, [X, I], [0, 1], 0),
        (X, [E1, E2], [0, 1], 0),
        (X, [I], [0], 0),
        (Z, [2 * I + X], [1], 3**-0.5),
        (X, Rule([I, Z]), [1, -0.6], 0.8),
        (X, PauliFamily(["I", "Z"], [2, 1]), [2, -0.6], 0.8),
    ],
    ids=[
        "Y+Z",
        "scales",
        "thin",
        "n=1",
        "zeros",
        "zero-optimum",
        "no-interior",
        "origin",
        "definite",
        "rule",
        "pauli",
    ],
)
@pytest.mark.parametrize("method", ["auto", "low-rank"])
def test_with_a_derived_trace_bound(C, A, b, optimum, method):
    sdp = SDP(C, A, b)
    found = solve(sdp, method=method, rng=0)
    assert_solved(found, optimum)
    assert "derived" in notes(found) or (method == "auto" and "No trace bound is" in notes(found))
    assert found.trace_multiplier == 0 and found.dual.min() >= 0
    slack = sdp.A.combine(found.dual).to_dense() - np.array(C)
    assert np.linalg.eigvalsh(slack)[0] >= -1e-9 * abs(slack).max() - 1e-12
    assert found.dual @ b <= found.upper + 1e-9 * abs(found.upper)


def test_the_dual_of_a_hermitian_problem_is_not_halved():
    found = solve(SDP(Y, [I], [1]))
    assert_solved(found, 1)
    assert np.allclose(found.dual, [1]) and np.allclose(found.primal.to_dense(), (I + Y) / 2)


def test_no_constraints():
    found = solve(SDP(X, [], [], trace_bound=2))
    assert_solved(found, 2)
    assert found.dual.shape == (0,) and np.isclose(found.trace_multiplier, 1)


@pytest.mark.parametrize("method", ["auto", "two-sided", "batched"])
@pytest.mark.parametrize(
    ("A", "b", "R"),
    [
        ([I, E1], [1, -1], None),
        ([I, Z, X], [1, -0.9, -0.9], None),
        ([0 * X], [-1], 1),
        ([-I], [-2], 1),
    ],
)
def test_infeasibility_comes_with_its_certificate(A, b, R, method):
    found = solve(SDP(X, A, b, trace_bound=R), method=method, rng=0)
    y, t = found.dual, found.trace_multiplier
    assert found.status == "infeasible" and min(*y, t) >= 0
    assert (
        np.linalg.eigvalsh(np.tensordot(y, A, 1) + t * I)[0] >= -1e-9 and y @ b + t * (R or 0) < 0
    )


def test_a_trace_bound_is_asked_for_and_then_noted_as_active():
    with pytest.raises(ValueError, match="trace_bound is needed"):
        solve(SDP(E2, [E1], [1]), method="low-rank")
    found = solve(SDP(E2, [E1], [1], trace_bound=5))
    assert_solved(found, 5)
    assert "looks active" in notes(found)


def test_a_far_too_generous_trace_bound_does_not_coarsen_the_answer():
    found = solve(SDP(X - 2 * E2, [E1], [1], trace_bound=1e4), rng=0)
    assert_solved(found, 0.5)
    assert "active" not in notes(found)


@pytest.mark.parametrize("bound", [1, 50])
def test_a_dual_bound_that_is_too_small(bound):
    found = solve(SDP(X, [E1, E2], [1e-4, 1], dual_bound=bound), rng=0)
    assert_solved(found, 0.02)
    assert "too small" in notes(found)


@pytest.mark.parametrize("bound", [101, 1e9])
def test_a_dual_bound_that_is_large_enough(bound):
    assert_solved(solve(SDP(X, [E1, E2], [1e-4, 1], dual_bound=bound), rng=0), 0.02)


def test_a_large_easy_problem_needs_no_square_array():
    n = 10**5
    sdp = SDP(sparse.coo_array(([1.0], ([0], [0])), shape=(n, n)), [sparse.eye_array(n)], [1])
    tracemalloc.start()
    found = solve(sdp, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_solved(found, 1)
    assert peak < 2000 * n and found.primal.dense is None


@given(st.integers(0, 10**6), st.integers(2, 5), st.integers(1, 5), st.booleans())
def test_random_programs_at_random_scales_against_an_interior_point_solver(seed, n, m, real):
    rng = np.random.default_rng(seed)
    C, *A = (truth.random_hermitian(n, rng, real=real) for _ in range(m + 1))
    inside = truth.thermal_state(truth.random_hermitian(n, rng, real=real))
    equalities = (rng.random(m) < 0.4) & (np.arange(m) < n)
    b = truth.traces(A, inside) + 0.1 * ~equalities
    optimum = truth.sdp_optimum(C, A, b, 2, equalities).value
    rows, unit, size = 10 ** rng.uniform(-6, 6, m), *10 ** rng.uniform(-6, 6, 2)
    scaled = [s * M for s, M in zip(rows, A, strict=True)]
    found = solve(
        SDP(unit * C, scaled, size * rows * b, equalities=equalities, trace_bound=2 * size), rng=0
    )
    assert found.status == "solved"
    assert found.lower / (unit * size) - 1e-6 <= optimum <= found.upper / (unit * size) + 1e-6


def test_repairing_diagonal_constraints_rescales_rows_and_columns(rng):
    M = truth.thermal_state(truth.random_hermitian(5, rng)) * 5
    sdp = SDP(M, [np.diag(e) for e in np.eye(5)], np.ones(5), equalities=[True] * 5)
    F = moved(ListedConstraints(sdp, np.arange(5)), np.linalg.cholesky(M)).F
    assert np.allclose(F @ F.conj().T, M / np.sqrt(np.outer(M.diagonal(), M.diagonal())))


@pytest.mark.parametrize(
    ("n", "m", "gamma", "is_game", "expected"),
    [
        (100, 100, 10, True, "low-rank"),
        (100, 100, 10, False, "interior-point"),
        (2000, 2000, 1e4, False, "low-rank"),
        (500, 500, 1e8, False, "interior-point"),
        (100, 10**5, 1e3, False, "low-rank"),
        (4096, 4096, 5, True, "low-rank"),
        (10**6, 10**6, 1e4, False, "low-rank"),
        (1000, 1000, np.inf, False, "interior-point"),
    ],
)
def test_auto_says_what_it_chose_and_why(n, m, gamma, is_game, expected):
    method, reason = choose(Shape(n, m, 1, gamma, False, is_game, entries=m))
    assert method == expected and method in reason and f"n = {n:,}" in reason


@pytest.mark.parametrize(
    "call",
    [
        lambda: solve_game(Game(PauliFamily(["X" * 40]))),
        lambda: solve(SDP(PauliFamily(["X" * 40]).combine(), [], [], trace_bound=1)),
        lambda: gibbs_expectations(PauliFamily(["X" * 40]).combine(), PauliFamily(["Z" * 40])),
        lambda: solve_game(Game(PauliFamily(["X" * 20, "Z" * 20])), method="interior-point"),
        lambda: SDP(sparse.coo_array((10**12, 10**12)), [], []),
    ],
)
def test_what_cannot_fit_in_memory_is_refused(call):
    with pytest.raises(ValueError, match="too large"):
        call()


def test_a_long_run_says_so_and_shows_its_bounds(monkeypatch, capsys):
    solve_game(Game([X, Z]), accuracy=0.5, method="two-sided", rng=0)  # compile, off the clock
    monkeypatch.delenv("SDPLAB_PROGRESS")
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr("sdplab.run.choice.LONG", 0)
    solve_game(Game([X, Z]), accuracy=1e-6, method="two-sided", time_limit=0.5)
    shown = capsys.readouterr().err
    assert shown.index("may take days") < shown.rindex("<= optimum <=")


@pytest.mark.parametrize("name", ["sdplib", "sdplib_harder"])
def test_sdplib_is_answered_as_published(name, outside_data):
    for row in csv.DictReader((outside_data / name / "optima.csv").read_text().splitlines()):
        sdp = read_sdpa(outside_data / name / f"{row['name']}.dat-s")
        found = solve(sdp, time_limit=3 if sdp.n > 500 else None, rng=0)
        if row["optimum"] in ("infeasible", "unbounded"):
            assert found.status == row["optimum"]
            continue
        optimum = float(row["optimum"])  # published to seven digits, and hinf9 to five
        rounding = abs(optimum) * (2e-5 if row["name"] == "hinf9" else 5e-7)
        assert found.lower <= optimum + rounding and optimum - rounding <= found.upper
        if row["name"] == "qap5":  # it has no strictly feasible point
            assert found.status == "approximate"
            assert found.objective == pytest.approx(optimum, rel=0.01)
        elif sdp.n <= 500:
            assert found.status == "solved" and found.upper - found.lower <= 0.01 * abs(optimum)


def test_what_modelling_tools_export_is_solved_with_no_option(outside_data):
    folder = outside_data / "sdpa_users"
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        assert_solved(solve(read_sdpa(folder / row["file"])), float(row["expected"]))


def test_a_stopped_run_does_not_lean_on_an_assumed_dual_bound():
    sdp = SDP(X, [E1, E2], [1e-8, 1], equalities=[True, True])
    found = solve(sdp, method="two-sided", time_limit=0.2, rng=0)
    assert found.status == "stopped" and found.lower <= 2e-4 <= found.upper


@pytest.mark.parametrize(("C", "A", "b"), [([[-1]], [], []), ([[-1, 2], [2, -5]], [X], [1])])
def test_no_trace_bound_is_needed_when_zero_is_optimal(C, A, b):
    found = solve(SDP(C, A, b))
    assert_solved(found, 0)
    assert "No trace bound is needed" in notes(found)


def test_every_readable_sdpa_form_is_solved_with_the_defaults(outside_data, recwarn):
    folder = outside_data / "sdpa_forms"
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        if row["expected"] != "reject":
            assert_solved(solve(read_sdpa(folder / row["file"]), rng=0), float(row["expected"]))
