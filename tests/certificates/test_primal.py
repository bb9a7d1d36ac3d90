"""What a matrix proves about an SDP. With n = 1, X is a number x and the optimum is plain."""

from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from rational import scalars, verifier

from sdplab import SDP
from sdplab.certificates import primal
from sdplab.certificates.linearisation import Linearisation
from sdplab.certificates.primal import (
    improving_ray,
    is_feasible,
    point,
    recession_cone,
    within_trace,
)
from sdplab.certificates.verifier import Reading
from sdplab.problems.primal import Primal
from sdplab.steering.primal import ray, repaired

ONE = Primal(1, (np.ones((1, 1)),))


def reading(values, errors, unit=0.0):
    return Reading(np.array(values), np.array(errors), np.ones(len(values), bool), unit)


@pytest.fixture
def repair_in_place(monkeypatch):
    """Repair X = f², with a Newton's method that does not move. The proof must not rely on it."""
    monkeypatch.setattr("sdplab.steering.primal.moved", Linearisation)

    def repair(sdp, f):
        X = Primal(1, (np.array([[f]]),))
        read = partial(verifier().read, sdp.matrices)
        return repaired(sdp, point(sdp, X, read(X)), read, 0.0, np.inf)

    return repair


def test_a_point_is_held_to_the_worst_that_its_reading_allows():
    sdp = SDP([[1]], scalars(1), [1], trace_bound=1)
    assert is_feasible(point(sdp, ONE, reading([1.0, 1.0], [0.0, 0.0])))
    assert not is_feasible(point(sdp, ONE, reading([1.0, 1.0], [0.0, 1e-300])))
    assert not is_feasible(point(sdp, ONE, reading([1.0, 1.0], [0.0, 0.0], unit=1e-300)))
    assert not is_feasible(point(sdp, ONE.scaled(2.0), reading([1.0, 1.0], [0.0, 0.0])))
    assert point(sdp, ONE, reading([1.25, 1.0], [0.25, 0.0])).least <= 1


def test_a_matrix_and_its_reading_are_scaled_together():
    sdp = SDP([[1]], [], [], trace_bound=0.5)
    found = within_trace(sdp, ONE, reading([1.25], [0.25], unit=1e-9))
    assert is_feasible(found) and found.least <= 0.5


@pytest.mark.parametrize("size", [1e-4, 1.0, 1e4])
def test_the_way_to_a_feasible_matrix_is_paid_for(size, repair_in_place):
    sdp = SDP([[64]], scalars(1), [size], equalities=True)
    assert repair_in_place(sdp, (1.01 * size) ** 0.5).least <= 64 * size


def test_the_feasible_matrix_may_be_as_far_as_the_proof_allows(repair_in_place, monkeypatch, rng):
    for f, delta in rng.uniform([1, 1e3], [2, 2e3], (40, 2)):
        farthest = (Fraction(f) * (1 + Fraction(delta))) ** 2
        monkeypatch.setattr(primal, "distance", lambda linear, delta=delta: delta)
        sdp = SDP([[-1]], scalars(1), [float(farthest)], equalities=True)
        assert repair_in_place(sdp, f).least <= -farthest


@pytest.mark.parametrize(
    ("sdp", "x"),
    [
        (SDP([[1]], scalars(1), [-1], equalities=True), 1.0),
        (SDP([[1]], scalars(1, -64), [1, -64.32], equalities=[True, False]), 1.01),
        (SDP([[1]], scalars(1), [1], equalities=True, trace_bound=0.995), 0.99),
    ],
    ids=["no solution", "the move breaks a constraint", "the move breaks the trace bound"],
)
def test_an_infeasible_program_is_not_repaired(sdp, x, repair_in_place):
    assert repair_in_place(sdp, x**0.5) is None


def test_a_ray_breaks_no_constraint_and_raises_the_objective():
    def is_ray(c, a):
        sdp = SDP([[c]], scalars(a), [5])
        return ray(sdp, ONE, partial(verifier().read, sdp.matrices)) is not None

    assert is_ray(1, -1)
    assert not is_ray(1, 1)
    assert not is_ray(-1, -1)


def test_a_ray_that_was_not_repaired_is_refused():
    cone = recession_cone(SDP([[1]], scalars(1), [5]))
    read = partial(verifier().read, cone.matrices)
    assert improving_ray(cone, point(cone, ONE, read(ONE)), read) is None
