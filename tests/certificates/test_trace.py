"""A derived trace bound holds, whatever multipliers were suggested."""

from fractions import Fraction

import numpy as np
import pytest
from rational import Sharp, product, scalars, verifier

from sdplab import SDP
from sdplab.certificates.trace import implied_trace_bound
from sdplab.steering.trace import trace_bound


def derived(A, b, w, equalities=False):
    sdp = SDP(np.eye(len(A[0])), A, b, equalities=equalities)
    return implied_trace_bound(sdp, np.array(w, float), Sharp())


def test_both_ends_cover_their_round_off(rng):
    for a, b, w in rng.uniform(0.1, 3, (60, 3)):
        found = derived(scalars(a), [b], [w], equalities=True)
        assert 0 < float(found.least) <= Fraction(b) / Fraction(a) <= float(found.value)


def test_the_bound_covers_sides_that_cancel(rng):
    """The two matrices add up to I, so the trace is at most the sum of the two sides."""
    for b, w in rng.uniform(1, 2, (40, 2)):
        sides = [1e6 + b, -1e6]
        found = derived([np.diag([2.0, -1]), np.diag([-1.0, 2])], sides, [w, w])
        assert found.value >= Fraction(sides[0]) + Fraction(sides[1])


def test_the_bound_covers_underflow():
    found = derived(scalars(1), [1e-200], [1e-200])
    assert found.value >= product(1e-200)


def test_sides_that_overflow_prove_nothing():
    """The trace is 2e400, and b·w is computed as ∞ − ∞."""
    A = [np.diag([2e-200, 1e-200]), np.diag([1e-200, 0])]
    with np.errstate(over="ignore", invalid="ignore"):
        assert derived(A, [3e200, 1e200], [1e200, -1e200], equalities=True) is None


def test_an_inequality_takes_no_negative_multiplier():
    assert derived(scalars(-1), [-1], [-1]) is None  # x ≥ 1


@pytest.mark.parametrize("corner", [-1.0, -1e-30])
def test_the_sum_must_be_definite(corner):
    assert derived([np.diag([1, corner])], [1], [1]) is None


def test_each_end_takes_its_own_eigenvalue():
    a = 1 + 2.0**-30
    found = derived([np.diag([1, a])], [1], [1], equalities=True)
    assert float(found.least) <= 1 / Fraction(a) and found.value >= 1


def test_only_equalities_bound_the_trace_below():
    assert derived(scalars(1), [1], [1]).least == 0


def test_the_multipliers_sum_to_the_identity_at_least():
    assert derived([np.diag([1.0, 2])], [1], [0.25]).multipliers[0] >= 1


def test_a_suggestion_is_verified():
    sdp = SDP(np.eye(2), [[[1, 2], [2, 1]]], [1])
    assert trace_bound(sdp, verifier(), lambda _: np.ones(1)).value == np.inf


def test_a_bound_is_positive_even_where_nothing_is_feasible():
    assert trace_bound(SDP([[1]], scalars(1), [-1]), verifier(), None).value > 0
