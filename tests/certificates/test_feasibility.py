"""A feasible matrix lies within the distance that is proved, and none is proved where none is."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from rational import scalars
from support import I, X, Z

from sdplab import SDP
from sdplab.certificates import feasibility
from sdplab.certificates.feasibility import distance
from sdplab.certificates.linearisation import Linearisation, ListedConstraints

E1 = np.diag([0.0, 1.0])


def distance_from(F, A, b, equalities=True):
    sdp = SDP(np.eye(len(F)), A, b, equalities=equalities)
    return distance(Linearisation(ListedConstraints(sdp, np.arange(len(b))), np.array(F, float)))


def measured(residuals, squares, errors=0.0, units=1.0, gram_shares=0.0, J_errors=0.0):
    """Equalities on separate coordinates, of which only these measurements are known."""
    m = len(residuals)
    ones = np.ones(m)
    return SimpleNamespace(
        constraints=SimpleNamespace(m=m, b=np.zeros(m), equal=np.ones(m, bool), separate=True),
        d=ones,
        nu=units * ones,
        units=units * ones,
        loads=np.array(residuals),
        errors=errors * ones,
        squares=np.array(squares),
        gram_shares=gram_shares * ones,
        J_errors=J_errors * ones,
    )


@pytest.mark.parametrize("b", [0.1, 0.5, 0.99, 1.01, 1.5])
def test_the_distance_reaches_the_solution(b):
    assert abs(b**0.5 - 1) <= distance_from([[1]], scalars(1), [b]) < np.inf


@pytest.mark.parametrize(
    ("F", "A", "b", "equalities"),
    [
        ([[1]], scalars(1), [-0.01], True),
        ([[1.005]], scalars(1, -1), [1, -1.005], [True, False]),
        ([[1]], scalars(1, 1), [1, 1 + 1e-9], True),
        ([[1], [0]], [E1], [-1e-9], True),
        (I, [I, Z, Z + 1e-3 * X], [2, 0, 3e-3], True),
        (I, [I, Z, Z + 1e-12 * X], [2, 0, 3e-12], True),
        (I, [X, X + 1e-12 * I], [0, 0], True),
    ],
    ids=[
        "negative",
        "a slack that the move uses up",
        "two sides for one row",
        "a row that F does not reach",
        "nearly dependent",
        "all but dependent",
        "only zero, which is far",
    ],
)
def test_no_distance_is_proved_where_no_solution_is_near(F, A, b, equalities):
    assert distance_from(F, A, b, equalities) == np.inf


def test_a_violation_below_round_off_still_needs_a_move():
    assert distance_from([[1], [1]], [np.diag([1, 1e-20])], [1], equalities=False) > 0


@pytest.mark.parametrize("doubt", ["errors", "gram_shares", "J_errors"])
def test_the_ball_is_mapped_into_itself_whatever_the_errors_hide(doubt, rng):
    """‖J⁺(residuals + q(Δ))‖ ≤ (ρ + √m·δ²)/σ must be at most δ, for the worst ρ and σ."""
    proved = 0
    for _ in range(200):
        residuals = rng.uniform(-1, 1, 9) * 10 ** rng.uniform(-4, -1)
        linear = measured(residuals, rng.uniform(1, 4, 9), units=0.25)
        sizes = {"errors": 3 * abs(residuals).max(), "gram_shares": 0.045, "J_errors": 0.25}
        setattr(linear, doubt, np.full(9, sizes[doubt] * rng.random()))
        delta = distance(linear)
        if delta == np.inf:
            continue
        proved += 1
        rho = np.linalg.norm((abs(residuals) + linear.errors) / linear.units)
        floor = linear.squares.min() - linear.gram_shares @ linear.squares
        sigma = max(floor, 0) ** 0.5 - np.linalg.norm(linear.J_errors)
        assert rho + 3 * delta**2 <= sigma * delta
    assert proved >= 20


def test_errors_that_swamp_the_rows_prove_nothing():
    assert distance(measured([1e-9], [1.0], J_errors=2.0)) == np.inf


def test_the_condition_holds_in_exact_arithmetic(rng):
    for square in rng.uniform(1, 4, 100):
        rho = np.sqrt(square) ** 2 / 4
        assert 4 * Fraction(rho) <= square or distance(measured([rho], [square])) == np.inf


def test_each_longer_move_is_held_against_the_other_rows(monkeypatch):
    """Each row that is held lengthens the move, which then uses up the slack of the next."""
    counts = []

    def radius(linear, held):
        counts.append(len(held))
        return len(held) / 10

    monkeypatch.setattr(feasibility, "_radius", radius)
    b = np.array([1, 1.205, 1.43, 1.68, 1.95, 2.24])  # each just below 1.1², 1.2², and so on
    delta = distance_from([[1]], scalars(*[1] * 6), b, np.arange(6) == 0)
    assert delta == np.inf or (b[counts[-1] :] >= (1 + delta) ** 2).all()
