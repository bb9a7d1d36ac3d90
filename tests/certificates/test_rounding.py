"""The facts about floating point on which every proof rests, against rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from rational import U, fractions, is_semidefinite, product

from sdplab.certificates.rounding import gamma, is_positive, largest_eigenvalue, summed


@pytest.mark.parametrize("k", [1, 10, 1000])
def test_gamma_covers_a_sum_that_loses_every_term(k):
    terms = np.r_[1.0, np.full(k, U)]
    exact = fractions(terms).sum()
    assert exact - Fraction(terms.cumsum()[-1]) <= gamma(k + 1) * exact


def test_a_singular_matrix_less_one_bit_is_not_positive(rng):
    for _ in range(100):
        V = rng.integers(1, 100, (4, 3)) * 1.0
        M = V @ V.T
        M[0, 0] -= np.spacing(M[0, 0])
        assert is_semidefinite(fractions(M)) or not is_positive(M, np.zeros((4, 4)))


def test_every_matrix_within_the_error_must_be_positive():
    assert is_positive(np.eye(4), np.full((4, 4), 0.2))
    assert not is_positive(np.eye(4), np.full((4, 4), 0.3))  # I − error has the eigenvalue −0.2
    assert not is_positive(np.eye(4) / 100, np.full((4, 4), 0.003))
    assert not is_positive(np.zeros((2, 2)), np.eye(2) / 10)


@pytest.mark.parametrize(
    "M", [[[1, 2], [2, 1]], [[0, 1], [1, 1]], [[-1, 0], [0, 1]], [[1e-300, 1e300], [1e300, 1e-300]]]
)
def test_an_indefinite_matrix_is_not_positive(M):
    assert not is_positive(np.array(M, float), np.zeros((2, 2)))


def test_the_largest_eigenvalue_is_never_too_low(rng):
    for _ in range(40):
        M = rng.normal(size=(4, 4))
        M += M.T
        top = largest_eigenvalue(M, np.zeros((4, 4)))
        assert is_semidefinite(fractions(top * np.eye(4)) - fractions(M))


def test_the_largest_eigenvalue_counts_every_block_and_every_error():
    blocks = np.array([[5.0, 0, 0], [0, 0, 1], [0, 1, 0]])
    assert largest_eigenvalue(blocks, np.zeros((3, 3))) >= 5
    assert largest_eigenvalue(np.zeros((2, 2)), 1 - np.eye(2)) >= 1
    assert largest_eigenvalue(np.zeros((2, 2)), np.diag([1e-9, 1])) >= 1
    assert largest_eigenvalue(np.diag([-1, 1e-30]), np.zeros((2, 2))) >= 1e-30
    assert largest_eigenvalue(np.diag([np.inf, 0]), np.zeros((2, 2))) == np.inf


@pytest.mark.parametrize("n", [2, 200])
def test_a_summed_entry_is_within_its_error(n, rng):
    small = np.full(1000, U)
    sums = [np.r_[1, small], np.r_[small, 1], np.r_[1, small, -1], np.r_[1, U, -1]]
    for values in [*sums, *(rng.permutation(terms) for terms in 3 * sums)]:
        place = np.zeros(len(values), int)
        M, error = summed(n, (place, place, values))
        assert abs(Fraction(M[0, 0]) - fractions(values).sum()) <= error[0, 0]


@pytest.mark.parametrize("n", [2, 200])
def test_a_summed_entry_may_have_underflowed(n):
    place = np.zeros(1, int)
    M, error = summed(n, (place, place, np.array([1e-160 * 1e-160])))
    assert abs(Fraction(M[0, 0]) - product(1e-160, 1e-160)) <= float(error[0, 0])
