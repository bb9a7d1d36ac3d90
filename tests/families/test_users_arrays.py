"""What the caller does with an array after passing it, or while yielding it, changes nothing."""

import types

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator
from support import X, Z

from sdplab import (
    SDP,
    Game,
    OracleFamily,
    PauliFamily,
    SparseFamily,
    gibbs_expectations,
    lanczos_exp,
    solve,
    solve_game,
)
from sdplab.certificates.verifier import Verifier
from sdplab.families import Mixed, as_family, as_operator
from sdplab.streams import private_generator

DIAGONALS = np.array([[1.0, 0.0, -1.0], [0.0, 1.0, -1.0]])


class Refilling:
    """Diagonal matrices, whose rows all come back in the same two arrays."""

    n = 3
    m = 2
    norms = 1.0
    dtype = float

    def __init__(self):
        self.columns = np.zeros(1, np.int64)
        self.values = np.zeros(1)

    def row(self, j, i):
        self.columns[0] = i
        self.values[0] = DIAGONALS[j, i]
        return self.columns, self.values


def test_a_rule_may_refill_its_arrays():
    played = solve_game(Game(Refilling()), accuracy=0.05, rng=0)
    assert played.status == "solved" and played.lower <= 0.5 <= played.upper
    found = solve(SDP(np.diag([1.0, 1, 0]), Refilling(), [0.1, 0.1], trace_bound=1), rng=0)
    assert found.status == "solved" and found.lower <= 2.2 / 3 <= found.upper
    weights = np.exp(-np.arange(3.0))
    thermal = gibbs_expectations(np.diag(np.arange(3.0)), Refilling())
    assert np.allclose(thermal.values, DIAGONALS @ weights / weights.sum())
    assert np.allclose(as_family(Refilling()).row_products(np.array([0]), np.ones((3, 1))), [1, 0])


@pytest.mark.parametrize("form", [np.array, sparse.coo_array, sparse.csr_array, sparse.coo_matrix])
@pytest.mark.parametrize("door", [SparseFamily, as_family])
def test_a_generator_may_refill_one_matrix(form, door):
    def doubling():
        M = form(X.copy())
        for _ in range(3):
            yield M
            M *= 2

    family = door(doubling())
    assert [family.matrix(j)[0, 1] for j in range(3)] == [1, 2, 4]


def test_a_generator_may_refill_one_pauli_sum():
    def doubling():
        terms = {"X": 1.0, "Z": 1.0}
        for _ in range(3):
            yield terms
            terms["X"] *= 2

    family = as_family(doubling())
    assert [family.matrix(j)[0, 1] for j in range(3)] == [1, 2, 4]


def diagonal_row(j, i, data, columns, values):
    columns[0] = i
    values[0] = data[0][j, i]
    return 1


def all_of(family):
    return [family.matrix(j) for j in range(family.m)], family.norms.copy()


def test_later_writes_reach_no_family():
    dense = X.copy()
    stored = sparse.coo_array(Z)
    table = DIAGONALS.copy()
    numbers = np.ones(2)
    mixing = sparse.csr_array(np.eye(2))
    entries = np.zeros(2, np.int64), np.arange(2), np.arange(2), np.ones(2)
    families = [
        SparseFamily([dense, stored], norms=numbers),
        SparseFamily.from_entries(2, 1, entries),
        PauliFamily(["X", "Z"], numbers),
        OracleFamily(diagonal_row, 3, 2, sparsity=1, norms=numbers, data=(table,)),
        Mixed(PauliFamily(["X", "Z"]), mixing),
    ]
    before = [all_of(family) for family in families]
    for array in (dense, stored.data, table, numbers, mixing.data, *entries):
        array[:] = 0
    np.testing.assert_equal([all_of(family) for family in families], before)


def test_later_writes_reach_neither_a_modules_array_nor_a_copy_of_a_mapped_one(tmp_path):
    np.save(tmp_path / "halves.npy", np.full(4, 0.5))
    loaded = np.load(tmp_path / "halves.npy", mmap_mode="r").copy()
    settings = types.ModuleType("settings")
    settings.table = np.full(200_000, 0.5)  # Numba holds so large an array by its address

    def row(j, i, data, columns, values):
        columns[0] = i
        values[0] = data[0][i] * settings.table[i]
        return 1

    family = OracleFamily(row, 4, 1, sparsity=1, data=(loaded,))
    loaded[:] = settings.table[:] = 0
    assert family.row(0, 1)[1].tolist() == [0.25]


def test_of_a_rules_globals_only_the_writable_arrays_are_copied():
    writable = np.full(200_000, 0.25)  # Numba holds so large an array by its address
    beneath = np.full(200_000, 0.5)
    read_only = beneath.view()
    read_only.flags.writeable = False

    def row(j, i, data, columns, values):
        columns[0] = i
        values[0] = WRITABLE[i] + READ_ONLY[i]  # noqa: F821
        return 1

    row = types.FunctionType(row.__code__, {"WRITABLE": writable, "READ_ONLY": read_only})
    family = OracleFamily(row, 4, 1, sparsity=1)
    writable[:] = 0
    assert family.row(0, 1)[1].tolist() == [0.75]
    beneath[:] = 0
    assert family.row(0, 1)[1].tolist() == [0.25]


def test_later_writes_reach_no_problem_or_operator():
    C = X.copy()
    stored = sparse.csr_array(Z)
    b = np.array([0.6])
    equal = np.array([True])
    sdp = SDP(C, [stored], b, equalities=equal, trace_bound=1)
    game = Game([stored], b)
    operators = as_operator(C), as_operator(stored), game.family.combine(b)
    for array in (C, stored.data, b, equal):
        array[:] = 0
    found = solve(sdp, rng=0)
    assert found.status == "solved" and found.lower <= 0.8 <= found.upper
    assert game.offsets.tolist() == [0.6]
    assert np.array_equal([H.to_dense() for H in operators], [X, Z, 0.6 * Z])


@pytest.mark.parametrize("seed", range(4))
def test_data_from_a_small_seed_is_not_our_random_start(seed):
    rng = np.random.default_rng(seed)
    v = rng.standard_normal(500)
    v /= np.linalg.norm(v)
    u = rng.standard_normal(500)
    K = LinearOperator((500, 500), matvec=lambda x: 5 * v * (v @ x), dtype=float)
    assert np.allclose(lanczos_exp(K, u), u + np.expm1(5) * v * (v @ u), rtol=0, atol=1e-9)


@pytest.mark.parametrize("derived", [False, True])
def test_data_from_the_runs_own_seed_does_not_fool_a_certificate(derived):
    """Lánczos would break down at once if it started from v, and miss the eigenvalue 1."""
    rng = np.random.default_rng(0)
    v = (np.random.default_rng(rng.integers(2**63)) if derived else rng).standard_normal(300)
    projector = np.eye(300) - np.outer(v, v) / (v @ v)
    verifier = Verifier(1e-6, np.random.default_rng(0))
    assert verifier.ceiling(SparseFamily([projector]), np.ones(1), 0.1) >= 1 - 1e-12


def test_a_private_generator_is_fixed_by_its_seed_alone():
    assert private_generator(3).random() == private_generator(3).random()
    others = [private_generator(4), *map(np.random.default_rng, range(5))]
    assert private_generator(3).random() not in [rng.random() for rng in others]
