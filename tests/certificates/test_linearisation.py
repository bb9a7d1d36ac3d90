"""What a `Linearisation` says of the constraints at F, against rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from rational import U, fractions, product, scalars
from support import Y

from sdplab import SDP
from sdplab.certificates.linearisation import Linearisation, ListedConstraints


def linearised(F, A):
    sdp = SDP(np.eye(len(F)), A, np.zeros(len(A)))
    return Linearisation(ListedConstraints(sdp, np.arange(len(A))), np.array(F))


def symmetric(n, rng):
    M = rng.normal(size=(n, n))
    return M + M.T


def computed_J(linear):
    return [fractions(linear.direction(unit)) for unit in np.eye(linear.constraints.m)]


def test_loads_are_within_their_errors(rng):
    for _ in range(10):
        A = symmetric(3, rng)
        F = rng.normal(size=(3, 2))
        linear = linearised(F, [A])
        exact = (fractions(F) * (fractions(A) @ fractions(F))).sum()
        assert abs(Fraction(linear.loads[0]) - exact) <= linear.errors[0]
    assert linearised([[1], [1j]], [Y]).loads[0] == 2


@pytest.mark.parametrize("diagonal", [[1, *[U] * 200], [1, U, -1]], ids=["long", "cancelling"])
def test_a_load_may_lose_terms(diagonal):
    linear = linearised(np.ones((len(diagonal), 1)), [np.diag(diagonal)])
    assert abs(Fraction(linear.loads[0]) - fractions(diagonal).sum()) <= linear.errors[0]


def test_a_long_line_or_a_wide_factor_may_be_summed_in_the_worst_order():
    """Adding k terms one by one can lose (k − 1)·U of the sum of their magnitudes."""
    assert linearised(np.ones((1, 200)), scalars(1)).errors[0] >= 199 * U * 200
    strings = [format(j, "08b").replace("0", "I").replace("1", "Z") for j in range(200)]
    assert linearised(np.eye(256, 1), [dict.fromkeys(strings, 1.0)]).errors[0] >= 199 * U * 200


def test_a_load_may_underflow():
    linear = linearised([[1e-100]], scalars(1e-200))
    assert product(1e-200, 1e-100, 1e-100) <= float(linear.loads[0] + linear.errors[0])


def test_the_terms_of_a_pauli_sum_may_cancel():
    """At the first coordinate they add up to 1e-20, which floating point makes 0."""
    linear = linearised(np.eye(4, 1), [{"II": 1.0, "IZ": 1e-20, "ZI": -1.0}])
    assert abs(linear.loads[0] - 1e-20) <= linear.errors[0]


def test_nu_bounds_the_norm(rng):
    """With all entries a and all rows of F alike, ‖D A D‖ is n·a·d²."""
    for a, f in rng.uniform(0.1, 3, (30, 2)):
        linear = linearised(np.full((3, 1), f), [np.full((3, 3), a)])
        assert linear.nu[0] >= product(3, a, linear.d[0], linear.d[0])


def test_the_rows_of_j_are_within_their_errors(rng):
    for _ in range(5):
        A = symmetric(3, rng)
        F = rng.normal(size=(3, 2))
        linear = linearised(F, [A])
        gradient = 2 * fractions(linear.d)[:, None] * (fractions(A) @ fractions(F))
        wrong = computed_J(linear)[0] - gradient / Fraction(linear.units[0])
        assert (wrong**2).sum() <= linear.J_errors[0] ** 2


@pytest.mark.parametrize("n", [3, 40], ids=["dense", "sparse"])
def test_the_gram_matrix_is_within_its_shares(n, rng):
    A = [np.pad(symmetric(3, rng), (0, n - 3)) for _ in range(3)]
    linear = linearised(rng.normal(size=(n, 2)), A)
    J = np.array([row.ravel() for row in computed_J(linear)])
    wrong = fractions(linear.gram) - J @ J.T
    assert (wrong**2).sum() <= (linear.gram_shares @ linear.squares) ** 2
    assert linear.squares == pytest.approx(linear.gram.diagonal())


def test_rows_that_share_a_coordinate_are_not_separate():
    assert linearised(np.eye(2), [np.diag([1, 0]), np.diag([0, 1])]).constraints.separate
    assert not linearised(np.eye(2), [np.diag([1, 0]), np.diag([1, 1])]).constraints.separate
