"""Counts are exact, and memory and reads stay within what the paper charges."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from support import Rule, sparse_hermitian

from sdplab import Game, PauliFamily, SparseFamily, gibbs_expectations, solve_game
from sdplab.families import Meter, as_family
from sdplab.instances import local_strings, planted_game
from sdplab.lab import truth
from sdplab.paper.constants import SOLVER
from sdplab.paper.two_sided import two_sided


def test_counts_equal_the_log_of_a_rule(rng):
    rule = Rule([sparse_hermitian(12, rng) for _ in range(6)])
    cost = solve_game(Game(rule), accuracy=0.1, method="two-sided", rng=0).cost
    assert cost.entries_read == len(rule.log) and cost.distinct_entries == len(set(rule.log))
    assert 0 < cost.certificate.entries_read < cost.entries_read
    assert cost.algorithm.multiply_adds + cost.certificate.multiply_adds == cost.multiply_adds


@pytest.mark.parametrize("qubits", [4, 7])
def test_every_kind_of_family_counts_as_the_log_does(qubits):
    strings = PauliFamily(local_strings(qubits, 2, real=True))
    rule = Rule([A.toarray() for A in truth.pauli_matrices(strings)])
    for family in (as_family(rule), strings, SparseFamily(rule.matrices)):
        meter = Meter()
        game = Game(family).counted(meter)
        two_sided(game, 8, 0.1, SOLVER["calibrated"], np.random.default_rng(1))
        cost = meter.cost()
        assert (cost.entries_read, cost.distinct_entries) == (len(rule.log), len(set(rule.log)))
        assert cost.distinct_entries < strings.size


def test_a_round_reads_one_row_of_all_and_all_rows_of_one(rng):
    game = planted_game(400, 300, rng=rng)[0]
    meter = Meter()
    two_sided(game.counted(meter), 20, 0.1, SOLVER["calibrated"], rng)
    assert meter.cost().entries_read == 20 * (400 + 300)


def test_the_estimator_reads_one_row_for_each_start_and_the_hamiltonian_once():
    rule = Rule([np.eye(64), np.eye(64)[::-1]])
    H = sparse.diags_array(np.linspace(1, 2, 64))
    cost = gibbs_expectations(H, rule, accuracy=1, failure=0.5, method="paper", rng=0).cost
    starts = 5 * 8  # ⌈2·ln(2m/δ)⌉ groups of 8
    assert len(rule.log) == 2 * starts and cost.entries_read == 2 * starts + 64


def test_a_family_in_two_roles_is_counted_once():
    strings = PauliFamily(["XXI", "IZZ"])
    assert gibbs_expectations(strings.combine(), strings, accuracy=1).cost.distinct_entries == 16


def test_multiply_adds_of_a_product():
    meter = Meter()
    H = PauliFamily(["X" * 8, "YY" + "X" * 6, "Z" * 8]).counted(meter).combine()
    before = meter.multiply_adds
    H @ np.ones((256, 3))
    assert meter.multiply_adds - before == 2 * 256 * 3  # the first two strings were merged


def test_memory_is_linear_for_one_entry_constraints():
    n = 10**6
    m = 2000
    SparseFamily([np.eye(2)])
    tracemalloc.start()
    family = SparseFamily(sparse.coo_array(([1.0], ([j], [j])), shape=(n, n)) for j in range(m))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert family.size == m and peak < 40 * n  # a row pointer for each matrix would be 4·m·n


def test_known_norms_cost_no_reads():
    rule = Rule([np.eye(3)])
    assert Game(rule).scale == 1 and rule.log == []
    assert PauliFamily(["X" * 60], [-3]).omega == 3
    assert SparseFamily([np.eye(3)], norms=2).omega == 2


def test_a_sum_is_merged_and_goes_dense_when_that_is_cheaper(rng):
    family = planted_game(100, 600, rng=rng)[0].family
    H = family.empty_sum()
    for _ in range(50):
        H.add(0, 1.0)
    assert H.matrix.nnz == 100
    for j in range(100):  # the paper's n/s terms
        H.add(j, 1.0)
    assert H.is_dense and np.allclose(H.to_dense(), family.combine(H.weights).to_dense())


@pytest.mark.parametrize(
    "family", [PauliFamily(["XX", "ZZ"]), [np.eye(4)] * 2, Rule([np.eye(4)] * 2)]
)
def test_single_rows_are_counted_once_each(family):
    meter = Meter()
    family = as_family(family).counted(meter)
    for j, i in [(0, 1), (0, 1), (1, 1), (1, 2)]:
        family.row(j, i)
    assert (meter.cost().entries_read, meter.cost().distinct_entries) == (4, 3)
    family.combine([0, 1])
    assert (meter.cost().entries_read, meter.cost().distinct_entries) == (8, 5)
