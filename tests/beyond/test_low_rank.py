"""The low-rank method, on every kind of family, and the way "auto" comes to it and leaves it."""

from types import SimpleNamespace

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from support import Rule, assert_game_certificates, sparse_hermitian

from sdplab import SDP, Game, PauliFamily, SparseFamily, solve, solve_game
from sdplab.beyond import low_rank
from sdplab.beyond.ascent import Ascent
from sdplab.beyond.lagrangian import simplex_level
from sdplab.families import Meter, Realified, as_family
from sdplab.families.chosen import Chosen
from sdplab.instances import local_strings, needle_game, saddle_game, saddle_program, state_learning
from sdplab.lab import passes, truth


def families(rng):
    matrices = [sparse_hermitian(9, rng) for _ in range(12)]
    yield from (SparseFamily(matrices), as_family(Rule(matrices), "A"))
    yield from (Realified(SparseFamily(matrices)), needle_game(8, 12, needles=3, rng=rng).family)
    yield from (PauliFamily(local_strings(qubits, 2)[-12:]) for qubits in (3, 7))


def test_a_working_set_agrees_with_dense_algebra(rng):
    for family in families(rng):
        chosen = Chosen(family)
        chosen.replace(np.zeros(0, bool), np.array([7, 2, 11, 5]))
        chosen.replace(np.array([True, False, False, True]), np.array([0, 9]))
        matrices = np.array([family.matrix(j) for j in (7, 5, 0, 9)])
        V, w = rng.normal(size=(family.n, 6)).view(family.dtype), np.array([1, 0, -2.0, 3])
        assert np.allclose(chosen.forms(V), truth.traces(matrices, V @ V.conj().T))
        assert np.allclose(chosen.combine(w).product(V), np.tensordot(w, matrices, 1) @ V)


def test_the_ascent_finds_the_top_of_a_quadratic(rng):
    curvatures, top = np.geomspace(1, 100, 30)[:, None], rng.normal(size=(30, 1))

    def f(x):
        value = -(curvatures * (x - top) ** 2).sum() / 2
        return SimpleNamespace(x=x, value=value, gradient=lambda: curvatures * (top - x))

    point, _ = Ascent(Meter()).maximise(f, 0 * top, 100)
    assert np.allclose(point.x, top, atol=1e-5)


@given(st.lists(st.tuples(st.floats(-9, 9), st.floats(0.01, 99)), min_size=1, max_size=9))
def test_the_level_makes_a_distribution(pairs):
    unprojected, penalties = np.transpose(pairs)
    level = simplex_level(unprojected, penalties)
    assert np.isclose((unprojected + penalties * level).clip(0).sum(), 1)


@pytest.mark.parametrize(
    ("make", "value"),
    [
        (lambda: saddle_game(8, rng=5), -0.25),
        (lambda: saddle_game(9, 4, real=True, depth=0.1, rng=6), -0.1),
        (lambda: state_learning(8, beta=0.7), 0),
        (lambda: needle_game(256, 3000, rng=7), 0.5),
    ],
    ids=["complex", "real", "thermal", "needle"],
)
def test_games_that_no_shortcut_solves(make, value):
    found = solve_game(game := make(), accuracy=0.05, method="low-rank", rng=0)
    assert (found.status, found.method) == ("solved", "low-rank") and found.history["round"][-1]
    assert found.lower <= value <= found.upper
    assert found.lower <= (found.primal.expectations(game.family) + game.offsets).min()


def test_the_rank_grows_where_the_only_solution_has_full_rank():
    matrices = [np.diag(e) for e in np.eye(12)]
    game = Game(
        [*matrices, *(truth.random_hermitian(12, np.random.default_rng(0)) + 2 * np.eye(12),)]
    )
    found = solve_game(game, accuracy=1e-3, method="low-rank", rng=0)
    assert (found.status, found.method) == ("solved", "low-rank")
    assert found.lower <= 1 / 12 <= found.upper
    assert_game_certificates(found, [game.family.matrix(j) for j in range(game.m)], game)


def test_the_planted_program_has_its_optimum():
    sdp, optimum = saddle_program(3, 3, rng=0)
    best = truth.sdp_optimum(sdp.C.to_dense(), truth.pauli_matrices(sdp.A), sdp.b, 1)
    assert best.value == pytest.approx(optimum, abs=1e-5)


def test_a_program_of_many_inequalities_needs_no_dual_bound():
    sdp, optimum = saddle_program(11, 3, rng=4)
    found = solve(sdp, accuracy=0.03, rng=0)
    assert (found.status, found.method) == ("solved", "low-rank")
    assert found.lower <= optimum <= found.upper < np.linalg.eigvalsh(sdp.C.to_dense())[-1] - 0.05
    assert (found.primal.expectations(sdp.A) <= sdp.b).all() and found.primal.trace <= 1


@pytest.mark.parametrize("phase", [1, 1j])
def test_max_cut_on_many_odd_cycles(phase):
    """A phase on each vertex changes nothing but the field."""
    size, n = 7, 7 * 200
    i = np.arange(n)
    turn = sparse.diags_array(phase ** (i % 4) * 1.0)
    ring = sparse.coo_array((np.ones(n), (i, i - i % size + (i + 1) % size)))
    C = turn @ (2 * sparse.eye_array(n) - ring - ring.T) @ turn.conj() / 4
    A = SparseFamily.from_entries(n, n, (i, i, i, np.ones(n)))
    found = solve(SDP(C, A, np.ones(n), equalities=True), rng=0)
    assert (found.status, found.method) == ("solved", "low-rank")
    assert found.lower <= n * (1 + np.cos(np.pi / size)) / 2 <= found.upper


def test_a_large_game_takes_less_than_a_pass_and_one_course_on_any_threads():
    game = saddle_game(14, 4, real=True, rng=2)
    found = solve_game(game, accuracy=0.1, rng=0)
    assert found.status == "solved" and found.lower <= -0.25 <= found.upper
    assert passes.work_share(found.cost, game.family, found.history["round"][-1]) < 1
    before = numba.get_num_threads()
    numba.set_num_threads(1)
    alone = solve_game(game, accuracy=0.1, rng=0)
    numba.set_num_threads(before)
    assert (alone.lower, alone.upper) == (found.lower, found.upper)


def test_auto_tries_the_shortcuts_first():
    found = solve_game(state_learning(10, rng=0), accuracy=0.1, rng=0)
    assert found.status == "solved" and found.history["round"][-1] == 0


def test_another_method_takes_over_on_a_stall(monkeypatch):
    monkeypatch.setattr(low_rank, "STEPS", 0)
    found = solve_game(saddle_game(9, real=True, rng=0), accuracy=0.2, rng=0)
    assert (found.status, found.method) == ("solved", "batched") and "stalled" in found.notes[1]
    assert found.lower <= -0.25 <= found.upper


def test_dense_is_still_a_name():
    found = solve_game(saddle_game(4, rng=0), accuracy=1e-3, method="dense", rng=0)
    assert (found.status, found.method) == (
        "solved",
        "dense",
    ) and found.lower <= -0.25 <= found.upper


def test_a_time_limit_leaves_valid_bounds():
    found = solve_game(saddle_game(12, rng=0), accuracy=1e-30, time_limit=1, rng=0)
    assert found.status == "stopped" and "time limit" in " ".join(found.notes)
    assert found.lower <= -0.25 <= found.upper


@pytest.mark.parametrize("equalities", [True, False])
def test_max_cut_on_a_bipartite_graph_with_hubs(equalities, rng):
    """Every edge can be cut, so the optimum is their number."""
    n, i = 600, np.arange(600)
    ends = 2 * (rng.zipf(1.5, 2000) % 300), 2 * rng.integers(300, size=2000) + 1
    graph = sparse.coo_array((np.ones(2000), ends), shape=(n, n))
    A = SparseFamily.from_entries(n, n, (i, i, i, np.ones(n)))
    sdp = SDP(sparse.csgraph.laplacian(graph + graph.T) / 4, A, np.ones(n), equalities=equalities)
    found = solve(sdp, method="low-rank", rng=0)
    assert (found.status, found.method) == ("solved", "low-rank")
    assert found.lower <= 2000 <= found.upper


def test_the_working_set_stays_within_half_of_the_memory(monkeypatch):
    game, sizes, replace = needle_game(256, 3000, rng=7), [], Chosen.replace

    def watched(self, keep, new):
        replace(self, keep, new)
        sizes.append(len(self.indices))

    monkeypatch.setattr(Chosen, "replace", watched)
    monkeypatch.setattr("sdplab.memory.installed", lambda: 2 * 100 * 512 * 90 + 1000)
    monkeypatch.setattr("sdplab.memory.require", lambda *_: None)
    found = solve_game(game, accuracy=0.2, method="low-rank", rng=0)
    assert found.status == "solved" and found.lower <= 0.5 <= found.upper and max(sizes) == 90
