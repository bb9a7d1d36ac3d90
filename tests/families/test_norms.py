"""A computed norm or interval is a true bound, by exact arithmetic, and hardly above the truth."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from support import X, Y, Z

from sdplab import SDP, Game, PauliFamily, SparseFamily, solve, solve_game
from sdplab.certificates.verifier import Verifier
from sdplab.families import Mixed, Stacked, as_operator

SEEDS = st.integers(0, 10**6)


def assert_just_above(bound, truth):
    assert truth <= Fraction(float(bound)) <= truth * (1 + Fraction(1, 10**9))


@given(SEEDS, st.sampled_from([2, 5, 33, 100]), st.booleans())
def test_the_norm_of_a_rank_one_matrix_of_integers(seed, n, real):
    rng = np.random.default_rng(seed)
    v = rng.integers(1, 9, n) + (0 if real else 1j * rng.integers(-9, 9, n))
    norm = SparseFamily([np.outer(v, v.conj())]).norms[0]
    assert_just_above(norm, int((v @ v.conj()).real))


@given(SEEDS, st.integers(3, 40))
def test_a_norm_that_takes_an_eigenproblem(seed, n):
    """A reflection times ‖v‖² has only the eigenvalues ±‖v‖²."""
    v = np.random.default_rng(seed).integers(1, 9, n)
    reflection = (v @ v) * np.eye(n) - 2 * np.outer(v, v)
    assert_just_above(SparseFamily([reflection]).norms[0], int(v @ v))


@given(SEEDS)
def test_bounds_that_come_from_row_sums(seed):
    """A circulant matrix of positive entries has its row sum as an eigenvalue."""
    hops = np.random.default_rng(seed).random(6)
    half = sum(w * np.roll(np.eye(200), k + 1, axis=0) for k, w in enumerate(hops))
    M = sparse.csr_array(half + half.T)
    truth = 2 * sum(map(Fraction, hops))
    assert_just_above(SparseFamily([M]).norms[0], truth)
    assert_just_above(as_operator(M).interval()[1], truth)
    assert_just_above(-as_operator(-M.toarray()).interval()[0], truth)


@given(SEEDS, st.sampled_from([5, 7]))
def test_bounds_on_a_sum_of_commuting_strings(seed, qubits):
    sizes, weights = np.random.default_rng(seed).random((2, 5))
    labels = [("I" * k + "X").ljust(qubits, "I") for k in range(5)]
    strings = PauliFamily(labels, sizes)
    truth = sum(Fraction(a) * Fraction(b) for a, b in zip(sizes, weights, strict=True))
    assert_just_above(Mixed(strings, weights[None]).norms[0], truth)
    assert_just_above(strings.combine(weights).interval()[1], truth)
    twice = Stacked(strings, strings).combine(np.r_[weights, weights])
    assert_just_above(-twice.interval()[0], 2 * truth)


@given(SEEDS)
def test_weights_that_nearly_cancel_on_a_shared_matrix(seed):
    a, b = np.random.default_rng(seed).uniform(0.5, 1, 2)
    twice = Mixed(SparseFamily([Z]), [[a], [a * b]])
    left_over = Fraction(a) * Fraction(b) - Fraction(a * b)
    verifier = Verifier(0.01, np.random.default_rng(0))
    assert abs(left_over) <= Fraction(verifier.ceiling(twice, np.array([b, -1]), 0.1)) <= 1e-13


def test_norms_without_round_off_get_no_margin():
    family = SparseFamily([X, Y, 0.3 * Z, 0 * Z])
    assert family.norms.tolist() == Mixed(family, -np.eye(4)).norms.tolist() == [1, 1, 0.3, 0]


@pytest.mark.parametrize(("n", "small", "large"), [(600, 1, 3), (700, 2, 3)])
def test_an_optimum_on_the_norm_bound(n, small, large):
    v = np.where(np.arange(n) < n // 10, large, small)
    family = SparseFamily([np.outer(v, v)])
    optimum = v @ v
    played = solve_game(Game(family), accuracy=optimum / 100, rng=0)
    found = solve(SDP(family, [], [], trace_bound=1), rng=0)
    assert played.lower <= optimum <= played.upper and found.lower <= optimum <= found.upper
