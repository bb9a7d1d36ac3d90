"""A compiled rule reads like the matrices that it stands for, and is checked as it is read."""

import pickle
import tracemalloc

import joblib
import numba
import numpy as np
import pytest
from support import Z, assert_game_certificates, sparse_hermitian

from sdplab import SDP, Game, OracleFamily, SparseFamily, gibbs_expectations, solve, solve_game
from sdplab.families import Meter, oracle
from sdplab.instances import needle_game
from sdplab.paper.constants import SOLVER
from sdplab.paper.two_sided import two_sided


def from_table(j, i, data, columns, values):
    count = 0
    for k in range(data[0].shape[2]):
        if data[0][j, i, k] != 0:
            columns[count] = k
            values[count] = data[0][j, i, k]
            count += 1
    return count


def both(matrices, **changes):
    table = np.array(matrices)
    stored = SparseFamily(matrices)
    options = {"sparsity": stored.n, "norms": stored.norms, "data": (table,), "dtype": table.dtype}
    return OracleFamily(from_table, stored.n, stored.m, **options | changes), stored


@pytest.mark.parametrize("real", [True, False])
def test_every_read_and_its_count_agree_with_stored_matrices(real, rng, monkeypatch):
    monkeypatch.setattr(oracle, "MAX_LISTED", 200)  # so that sums are merged in pieces
    monkeypatch.setattr(oracle, "MAX_PER_CALL", 200)
    V = rng.normal(size=(9, 6)).view(complex)
    rows = np.array([4, 0, 4])
    results = []
    weights = rng.normal(size=7) * (np.arange(7) < 5)
    for family in both([sparse_hermitian(9, rng, real, 0.4) for _ in range(7)]):
        meter = Meter()
        A = family.counted(meter)
        v = V[:, 0].copy()
        reads = [A.row_products(rows, V), A.soft_sums(rows, v, 0.3), A.dense_sum(weights)]
        reads += [A.selected_forms(np.array([5, 1]), v), meter.cost().distinct_entries]
        reads += [A.quadratic_forms(V), A.traces(V @ V.conj().T), *A.row(3, 2)]
        results.append([*reads, meter.entries_read, meter.cost().distinct_entries])
    assert all(map(np.allclose, *results))


@pytest.mark.parametrize("method", ["two-sided", "batched", "low-rank", "interior-point"])
def test_every_method_solves_a_game_and_an_sdp(method, rng):
    matrices = [sparse_hermitian(6, rng, True, 0.6) for _ in range(4)]
    rule, stored = both(matrices)
    found = solve_game(Game(rule), accuracy=0.3, method=method, rng=0)
    assert_game_certificates(found, matrices, Game(rule))
    sdps = [SDP(np.kron(Z, np.eye(3)), A, [0.1] * 4, trace_bound=1) for A in (rule, stored)]
    rough = solve(sdps[0], accuracy=0.6, method=method, rng=0)
    fine = solve(sdps[1], accuracy=1e-6)
    assert found.status == rough.status == "solved"
    assert rough.lower <= fine.upper and fine.lower <= rough.upper


def test_workers_give_the_same_values_and_counts(rng):
    rule, _ = both([sparse_hermitian(200, rng, True, 0.02) for _ in range(3)])

    def estimate():
        found = gibbs_expectations(np.eye(200), rule, accuracy=2, method="paper", rng=0)
        return *found.values, found.cost.entries_read, found.cost.distinct_entries

    with joblib.parallel_config(backend="loky", n_jobs=2):
        spread_out = estimate()
    assert spread_out == estimate()


def test_memory_does_not_follow_the_input(rng):
    two_sided(needle_game(8, 8, needles=1), 2, 0.1, SOLVER["calibrated"], rng)  # compile
    tracemalloc.start()
    meter = Meter()
    game = needle_game(2**14, 2**18, rng=0).counted(meter)
    two_sided(game, 5, 0.1, SOLVER["calibrated"], rng)
    cost = meter.cost()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert cost.entries_read == 5 * 2 * (game.n + game.m) == cost.distinct_entries + 2 * 5 * 5
    assert peak < 200 * (game.n + game.m)


def test_a_rule_may_be_compiled_already_or_make_arrays():
    def shifts(j, i, data, columns, values):
        columns[:] = (i + np.array([-1, 1]) * (j + 1)) % data[0]
        values[:] = 0.5
        return 2

    for row in (shifts, numba.njit(shifts)):
        A = OracleFamily(row, 8, 3, sparsity=2, data=(8,))
        assert np.allclose(A.quadratic_forms(np.ones((8, 1))), 8)


def spoiled(**entries):
    table = np.array([np.eye(4)] * 3) / 2
    for place, value in entries.items():
        table[2, int(place[1]), int(place[2])] = value
    return table


@pytest.mark.parametrize(
    ("table", "sparsity", "n", "message"),
    [
        (spoiled(e33=np.nan), 2, 4, r"row 3 of family\[2\] has NaN"),
        (spoiled(e33=1.5), 2, 4, r"row 3 of family\[2\] is longer than the norm bound"),
        (spoiled(e23=0.1), 2, 3, r"row 2 of family\[2\] has a column"),
        (spoiled(e23=0.1, e32=0.1), 1, 4, "is sparsity enough"),
        (spoiled(e23=0.1), 2, 4, r"family\[2\] is not Hermitian: entry \[2, 3\]"),
    ],
)
def test_a_bad_row_is_named_by_every_read(table, sparsity, n, message, monkeypatch):
    data = spoiled()
    view = data.view()
    view.flags.writeable = False  # so the family takes no copy
    A = OracleFamily(from_table, n, 3, sparsity=sparsity, data=(view,))
    V = np.ones((n, 1))
    data[:] = table  # after the first checks, which read most of so small a family
    reads = [A.combine, lambda: A.quadratic_forms(V), lambda: A.traces(V @ V.T)]
    monkeypatch.setattr(
        oracle, "MAX_LISTED", 4
    )  # so that `combine` adds them up in one dense array
    reads += [lambda: A.all_entries()]
    if "Hermitian" not in message:  # one row cannot show that
        reads += [lambda: A.row_products(np.arange(n), V)]
    for read in reads:
        with pytest.raises(ValueError, match=message):
            read()


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        (lambda j, i, data, columns, values: object(), {}, "cannot be compiled.*RowAccess"),
        (lambda j, i: 0, {}, "cannot be compiled"),
        (lambda j, i, data, columns, values: None, {}, "must return its number of nonzeros"),
        (lambda j, i, data, columns, values: 2, {}, "at most sparsity = 1, not 2"),
        (from_table, {"data": (1j * spoiled(),)}, "values of dtype float64"),
        (from_table, {"data": [spoiled()]}, "data must be a tuple"),
        ("row", {}, "row must be a function"),
    ],
)
def test_a_rule_that_cannot_work_says_so_at_once(row, options, message):
    with pytest.raises(ValueError, match=message):
        OracleFamily(row, 4, 3, sparsity=1, **options)


LEVEL = 0.25


def level(j, i, data, columns, values):
    columns[0] += i
    values[0] += LEVEL
    return 1


def test_a_rule_finds_zeroed_buffers_and_the_globals_of_its_own_time(monkeypatch):
    before = OracleFamily(level, 200, 2, sparsity=1)
    monkeypatch.setitem(globals(), "LEVEL", 0.75)
    v = np.ones((200, 1))
    assert (OracleFamily(level, 200, 2, sparsity=1).row_products(np.arange(9), v) == 0.75).all()
    assert (before.quadratic_forms(v) == 50).all()
    assert pickle.loads(pickle.dumps(before)).row(1, 7)[1] == 0.25


def test_an_unchecked_rule_that_overruns_its_buffers_is_only_an_error():
    @numba.njit
    def wide(j, i, data, columns, values):
        for e in range(64):
            columns[e] = e
            values[e] = 1 / 64
        return 64

    with pytest.raises(ValueError, match="at most sparsity = 2, not 64"):
        OracleFamily(wide, 64, 2, sparsity=2)


def test_a_rule_that_is_nowhere_symmetric_is_refused_at_once():
    def shift(j, i, data, columns, values):
        columns[0] = (i + 1) % 50
        values[0] = 1
        return 1

    with pytest.raises(ValueError, match="not Hermitian"):
        OracleFamily(shift, 50, 2, sparsity=1)


def test_a_sum_that_is_not_hermitian_is_refused_even_if_no_matrix_is_to_blame(monkeypatch):
    table = spoiled()
    view = table.view()
    view.flags.writeable = False  # so the family takes no copy
    A = OracleFamily(from_table, 4, 3, sparsity=2, data=(view,))
    read_again = A.all_entries

    def mend_and_read_again(indices):
        table[:] = spoiled()
        return read_again(indices)

    table[:] = spoiled(e23=0.1)
    monkeypatch.setattr(A, "all_entries", mend_and_read_again)
    monkeypatch.setattr(
        oracle, "MAX_LISTED", 4
    )  # so that `combine` adds them up in one dense array
    with pytest.raises(ValueError, match="a sum of the family's matrices is not Hermitian"):
        A.combine()
