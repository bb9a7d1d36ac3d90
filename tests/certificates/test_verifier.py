"""The two measurements keep their contracts, and all random ones share one failure probability."""

from fractions import Fraction

import numpy as np
import pytest
from rational import U, fractions, product, scalars, verifier
from scipy import linalg, sparse

from sdplab import SparseFamily
from sdplab.certificates import verifier as module
from sdplab.families import Mixed
from sdplab.problems.primal import Primal


class Merging(SparseFamily):
    """A family whose sums do not show their terms."""

    def merges(self, count):
        return True


@pytest.fixture
def random_bounds(monkeypatch):
    """The failure probability and the first random number of 40 bounds of each kind."""
    calls = []

    def eigenvalue(H, zeta, failure, rng):
        calls.append((failure, rng.random()))
        return 1.0

    def expectations(family, X, width, doubt, failure, rng):
        calls.append((failure, rng.random()))
        return np.ones(1), np.ones(1)

    monkeypatch.setattr(module, "eigenvalue_ceiling", eigenvalue)
    monkeypatch.setattr(module, "bounded_expectations", expectations)
    family = SparseFamily([sparse.eye_array(200)])
    checker = verifier(failure=0.01)
    for _ in range(40):
        checker.ceiling(family, np.ones(1), 0.1)
        checker.sample(family, Primal(200, (np.eye(200, 1),)), 0.1, None)
    assert len(calls) == 80
    return np.array(calls)


def test_all_random_bounds_together_keep_to_the_failure_probability(random_bounds):
    assert fractions(random_bounds[:, 0]).sum() <= 0.01


def test_every_random_bound_gets_fresh_numbers(random_bounds):
    assert len(set(random_bounds[:, 1])) == 80


def test_the_random_numbers_are_not_the_methods():
    methods = np.random.default_rng(0)
    checker = module.Verifier(0.01, methods)
    state = methods.bit_generator.state
    checker.rng.random()
    assert methods.bit_generator.state == state


@pytest.mark.parametrize("kind", [SparseFamily, Merging])
def test_a_ceiling_covers_what_cancellation_hides(kind):
    family = kind(scalars(1, 2.0**-60, -1))
    assert verifier().ceiling(family, np.ones(3), 0.1) >= 2.0**-60


@pytest.mark.parametrize(("kind", "n"), [(SparseFamily, 1), (Merging, 1), (SparseFamily, 200)])
def test_a_ceiling_covers_underflow(kind, n, monkeypatch):
    monkeypatch.setattr(module, "eigenvalue_ceiling", lambda *_: 0.0)  # of the sum as it is held
    family = kind([1e-200 * sparse.eye_array(n)])
    assert verifier().ceiling(family, np.array([1e-200]), 0.1) >= product(1e-200, 1e-200)


def test_a_ceiling_that_overflows_is_infinite():
    with np.errstate(over="ignore"):
        assert verifier().ceiling(SparseFamily(scalars(1e200)), np.array([1e200]), 0.1) == np.inf


def test_a_norm_that_is_too_small_is_refuted():
    family = SparseFamily([np.ones((16, 16))], norms=4)
    with pytest.raises(ValueError, match="norms is too small"):
        verifier().ceiling(family, np.ones(1), 0.1)
    with pytest.raises(ValueError, match="norms is too small"):
        verifier().read(family, Primal(16, (np.ones((16, 1)),)))


def test_a_reading_allows_for_the_worst_order_of_summation():
    """Adding k terms one by one can lose (k − 1)·U of the sum of their magnitudes."""
    flat = np.full((64, 1), 1 / 8)
    one = np.ones((1, 1))
    signs = SparseFamily([1024.0 * linalg.hadamard(64)])
    assert verifier().read(signs, Primal(64, (flat,))).errors[0] >= 4095 * U * 64 * 1024
    many = Mixed(SparseFamily(scalars(*[1] * 200)), np.ones((1, 200)))
    assert verifier().read(many, Primal(1, (one,))).errors[0] >= 199 * U * 200
    single = SparseFamily(scalars(1))
    assert verifier().read(single, Primal(1, (one,) * 200)).errors[0] >= 199 * U * 200
    wide = Primal(64, (np.ones((64, 64)),))
    assert verifier().read(SparseFamily([np.eye(64)]), wide).unit >= 4095 * U * 4096


@pytest.mark.parametrize(("a", "f", "weight"), [(1e-200, 1e-100, 1.0), (1.0, 1e-170, 1e300)])
def test_a_reading_covers_underflow(a, f, weight):
    X = Primal(1, (np.array([[f]]),), weight=weight)
    reading = verifier().read(SparseFamily(scalars(a)), X)
    assert abs(Fraction(reading.values[0]) - product(a, f, f, weight)) <= float(reading.errors[0])


def test_a_reading_is_of_a_semidefinite_matrix():
    """Such a matrix has ⟨A, X⟩ ≤ Tr X for an A of norm 1, whatever was offered."""
    A = np.kron([[0.0, 1], [1, 0]], np.eye(32))
    family = SparseFamily([A])
    offers = [np.eye(64) + (1 + 2.0**-k) * A for k in range(24, 52, 2)]
    offers.append(np.eye(64) + np.tril(A) + (1 + 2.0**-24) * np.triu(A))
    for dense in offers:
        reading = verifier().read(family, Primal(64, dense=dense))
        assert reading.values[0] - reading.errors[0] <= 64 + reading.unit


def test_a_negative_weight_or_a_lost_value_proves_nothing():
    family = SparseFamily(scalars(0))
    X = Primal(1, (np.ones((1, 1)),))
    assert verifier().read(family, X.scaled(-1.0)).unit == np.inf
    assert verifier().read(family, X, np.array([np.nan])).unit == np.inf


def test_a_sampled_reading_keeps_its_intervals(monkeypatch):
    monkeypatch.setattr(module, "bounded_expectations", lambda *_: (np.zeros(1), np.ones(1)))
    reading = verifier().sample(SparseFamily(scalars(1)), Primal(1, (np.ones((1, 1)),)), 0.1, None)
    assert reading.errors[0] >= 1 and not reading.whole[0]


def test_values_are_reused_only_for_the_same_factors():
    family = SparseFamily(scalars(1))
    checker = verifier()
    one, two, three = scalars(1, 2, 3)
    assert checker.expectations(family, Primal(1, (one,))) == 1
    assert checker.expectations(family, Primal(1, (one, two), weight=2.0)) == 10
    assert checker.expectations(family, Primal(1, (one, three))) == 10
    assert checker.expectations(family, Primal(1, (one, three), two)) == 12
    assert checker.expectations(family, Primal(1, (two,))) == 4
