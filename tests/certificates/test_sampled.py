"""Intervals from sampled rows: how often they miss, and that they are as wide as Catoni's."""

import math

import numpy as np
import pytest

from sdplab import SparseFamily
from sdplab.certificates.sampled import bounded_expectations, compact
from sdplab.families import Mixed
from sdplab.problems.primal import Primal

N = 2048
M = 20
HALF = np.arange(N) < N // 2
# Random signs give an estimate the most variance that its norm allows. The first tells the halves
# of the coordinates apart.
DIAGONALS = 8 * np.vstack(
    [np.where(HALF, 1.0, -1.0), np.random.default_rng(0).choice([-1, 1], (M - 1, N))]
)


@pytest.fixture
def family():
    owners, i = np.divmod(np.arange(M * N), N)
    return SparseFamily.from_entries(N, M, (owners, i, i, DIAGONALS.ravel()))


def state(*amplitudes):
    """One vector for each pair: its entries in the first half, and in the second."""
    F = np.stack([np.where(HALF, first, second) for first, second in amplitudes], axis=1)
    return Primal(N, (F / 8,), weight=4.0)


def exactly(X):
    return DIAGONALS @ (X.weight * (X.factors[0] ** 2).sum(axis=1))  # dyadic, so with no round-off


@pytest.mark.parametrize(
    "amplitudes",
    [[(1, 0.25)], [(1, 0), (0, 0.25)], [(1, 0)] * 60 + [(0, 1)] * 60],
    ids=["one vector", "unequal lengths", "more vectors than rows"],
)
def test_the_intervals_seldom_miss(amplitudes, family, rng):
    X = state(*amplitudes)
    misses = 0
    for _ in range(20):
        values, errors = bounded_expectations(family, X, 0.4, None, 0.01, rng)
        assert errors.all()
        if (abs(values - exactly(X)) > errors).any():
            misses += 1
    assert misses <= 4  # at a rate of 1%, more have a chance of 1.4e-6


@pytest.mark.parametrize("narrowed", [False, True])
@pytest.mark.parametrize("summed", [False, True])
def test_the_intervals_are_as_wide_as_villes_inequality_asks(narrowed, summed, family, rng):
    """Each of the M matrices that are read has two tails, and all share the failure."""
    lambdas = []
    soft_sums = family.soft_sums

    def recorded(rows, v, softness):
        lambdas.extend([softness] * len(rows))
        return soft_sums(rows, v, softness)

    def doubt(values, errors):
        return np.full(len(values), narrowed and len(lambdas) < 200)

    family.soft_sums = recorded
    read = Mixed(family, np.ones((1, M))) if summed else family
    X = state((1, 1))
    _, errors = bounded_expectations(read, X, 0.4, doubt, 0.01, rng)
    share = (math.log(2 * M / 0.01) + np.square(lambdas).sum() / 2) / sum(lambdas)
    assert (len(set(lambdas)) > 1) == narrowed
    assert (errors >= share * X.trace * read.norms * (1 - 1e-12)).all()


def test_an_error_of_zero_means_an_exact_value(family, rng):
    X = state((1, 0.5), (0.25, 1))
    values, errors = bounded_expectations(family, X, 0.4, lambda *_: np.arange(M) == 3, 0.01, rng)
    assert errors[3] == 0 and values[3] == exactly(X)[3]


def test_a_dense_part_is_not_left_out(rng):
    family = SparseFamily([np.eye(64)])
    X = Primal(64, (np.ones((64, 1)),), 16 * np.eye(64), weight=2.0)
    values, errors = bounded_expectations(family, X, 1.0, None, 0.01, rng)
    assert abs(values[0] - 2 * 17 * 64) <= errors[0]


@pytest.mark.parametrize("count", [1, 3])
def test_the_compact_form_is_the_same_matrix(count):
    X = Primal(2, (np.ones((2, 1)),) * count, np.eye(2), weight=2.0)
    assert (compact(X).to_dense() == 2 * (count + np.eye(2))).all()
