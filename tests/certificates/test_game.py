"""A game's bounds. With n = 1 its value is R·r·min_j (a_j + offset_j), which fractions give."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from rational import Sharp, product, scalars

from sdplab import Game
from sdplab.certificates.game import GameBounds
from sdplab.certificates.verifier import Reading
from sdplab.problems.primal import Primal

ONE = Primal(1, (np.ones((1, 1)),))


def bounds_and_value(a, offsets, R=1.0, r=1.0):
    game = Game(scalars(*a), offsets, primal_radius=R, dual_radius=r)
    least = min(Fraction(x) + Fraction(offset) for x, offset in zip(a, offsets, strict=True))
    return GameBounds.from_norms(game), product(R, r, least)


def upper_from(bounds, y):
    unknown = replace(bounds, upper=np.inf)
    return float(unknown.with_dual(np.array(y, float), Sharp(), 1e-3).upper)


def lower_from(bounds, X, value, error=0.0, unit=0.0):
    """Offer a reading that has no more margin than is given here."""
    reading = Reading(np.r_[value], np.r_[error], np.r_[True], unit)
    return float(bounds.with_reading(X, reading).lower)


def test_the_first_bounds_hold(rng):
    for a, offset, R, r in rng.uniform([-3, 0, 1, 0.1], 3, (40, 4)):
        for shift in (offset, -offset, 1000 * offset):
            bounds, value = bounds_and_value([a], [shift], R, r)
            bounds = bounds.with_corner(Sharp())
            assert float(bounds.lower) <= value <= float(bounds.upper)


@pytest.mark.parametrize(("a", "offset"), [(1, 0), (-1, 0), (0, 1), (0, -1)])
def test_upper_covers_its_round_off(a, offset, rng):
    for size, R, r in rng.uniform(0.1, 3, (30, 3)):
        bounds, value = bounds_and_value([size * a] * 5, [size * offset] * 5, R, r)
        assert value <= upper_from(bounds, rng.random(5)) <= value + 1e-12


def test_any_multipliers_are_made_a_strategy():
    bounds, value = bounds_and_value([1, 2, 0], [0, 0, 9], R=2.0, r=4.0)
    for y in ([2, -1, 0], [0.01, 0, 0], [1, 0, 1]):
        assert value <= upper_from(bounds, y) < np.inf


@pytest.mark.parametrize("weight", [0.01, 100.0])
def test_any_matrix_is_scaled_to_the_radius(weight):
    for values in (None, weight * np.array([1.0, 3.0])):
        bounds, value = bounds_and_value([1, 3], [0, 0], R=200.0)
        bounds = bounds.with_primal(ONE.scaled(weight), Sharp(), values)
        assert value - 1e-9 <= bounds.lower <= value


def test_lower_takes_off_the_readings_errors():
    bounds, value = bounds_and_value([1], [0])
    assert lower_from(bounds, ONE, 1.25, error=0.25) <= value


@pytest.mark.parametrize(("weight", "unit"), [(1.0, 0.25), (1.25, 0.0)])
def test_lower_allows_for_a_trace_that_is_not_the_radius(weight, unit):
    bounds, value = bounds_and_value([1], [0])
    assert lower_from(bounds, ONE.scaled(weight), 1.25, unit=unit) <= value


@pytest.mark.parametrize(("a", "shift"), [(1, 0), (0, 1), (0, -1)])
def test_lower_covers_its_round_off(a, shift, rng):
    for offset, R, r in rng.uniform(0.1, 3, (40, 3)):
        bounds, value = bounds_and_value([a], [shift * offset], R, r)
        assert lower_from(bounds, ONE.scaled(R), a * R) <= value


@pytest.mark.parametrize("offset", [1e-200, -1e-200])
@pytest.mark.parametrize(
    ("R", "r"), [(1e-200, 1.0), (1.0, 1e-200), (1e-200, 1e200), (1e200, 1e-200)]
)
def test_the_bounds_cover_underflow(offset, R, r):
    bounds, value = bounds_and_value([0], [offset], R, r)
    assert value <= float(bounds.upper)
    assert lower_from(bounds, ONE.scaled(R), 0.0) <= value <= upper_from(bounds, [1])


@pytest.mark.parametrize(
    ("a", "R", "r"), [(1e-200, 1e-100, 1.0), (1e200, 1e-200, 1e-200), (1e100, 1e100, 1e-323)]
)
def test_scales_at_which_nothing_can_be_proved_are_refused(a, R, r):
    with pytest.raises(ValueError, match="too extreme"):
        bounds_and_value([a], [0], R, r)
