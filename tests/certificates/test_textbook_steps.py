"""The steps of the four proofs for textbook programs, each fed the input that it must withstand."""

from fractions import Fraction

import numpy as np
import pytest
from rational import verifier

from sdplab import SDP
from sdplab.certificates.dual import Dual
from sdplab.certificates.face import Face, Lifting, rank_one_vector
from sdplab.certificates.free_variables import dual_near, free_variables
from sdplab.certificates.interior import Shift, Vectorised, feasible_inside
from sdplab.certificates.least_trace import price_of_trace, scaled_down
from sdplab.certificates.linearisation import Linearisation, ListedConstraints

SWAP = np.array([[0.0, 1.0], [1.0, 0.0]])
I = np.eye(2)


def test_a_scaled_dual_reaches_the_least_trace_and_no_further(rng):
    for a, b, y in rng.uniform(1, 3, (200, 3)):  # the least trace with a·X = b is b/a
        sdp = SDP([[-1.0]], [[[-a]]], [-b], equalities=True)
        t = np.nextafter(float(Fraction(a) * Fraction(y) - 1), np.inf)
        upper = scaled_down(sdp, Dual(np.array([y]), t, np.inf), 1.0).upper
        assert -Fraction(b) / Fraction(a) <= upper <= -b / a + 1e-13


def test_the_price_of_the_trace_is_that_of_the_cheapest_direction():
    assert 0.9 <= price_of_trace(SDP(-np.diag([1.0, 5]), [], []), verifier()) <= 1


def with_free(b=2.0, equalities=True, cost=0.0):
    """Maximise x − cost·s, with x + s = b and s ≥ 0. The optimum is b if cost ≥ −1."""
    C = np.diag([1.0, -1, -cost])
    return free_variables(SDP(C, [np.diag([1.0, -1, 1])], [b], equalities=equalities))


@pytest.mark.parametrize("y", [0.9, 1.0, 1.1])
def test_the_bound_pays_for_the_move_onto_the_equality(y):
    assert (
        2 <= dual_near(with_free(), np.array([y]), np.ones(1)).upper <= 2 + 5 * abs(y - 1) + 1e-12
    )


def test_the_rest_must_stay_negative_after_the_move():
    unbounded = with_free(cost=-1.05)
    assert dual_near(unbounded, np.array([1.1]), np.ones(1)).upper == np.inf


def test_a_move_may_not_make_an_inequalitys_multiplier_negative():
    unbounded = free_variables(SDP(np.diag([-0.1, 0.1]), [np.diag([1.0, -1])], [1]))
    assert dual_near(unbounded, np.array([0.1]), np.ones(1)).upper == np.inf


def test_nearly_dependent_equalities_need_a_long_move():
    A = [np.diag([1.0, -1, 1, -1]), np.diag([1.0, -1, 1.125, -1.125])]
    sdp = SDP(np.diag([0.0, 0, 1, -1]), A, [0, 1], equalities=True)  # the second variable is 8
    assert 8 <= dual_near(free_variables(sdp), np.zeros(2), np.ones(2)).upper < np.inf


@pytest.mark.parametrize(
    "A", [np.diag([1.0, -1 - 2**-52]), np.diag([1.0, 1]), np.array([[1.0, 1], [1, -1]])]
)
def test_only_exact_negatives_that_stand_alone_are_a_free_variable(A):
    assert free_variables(SDP(np.zeros((2, 2)), [A], [1], equalities=True)) is None


def inside(sdp, F, alpha, beta, c):
    listed = ListedConstraints(sdp, np.flatnonzero(sdp.equalities))
    shift = Shift(alpha, beta, np.array(c, float))
    return feasible_inside(Vectorised(sdp), Linearisation(listed, F), shift, verifier())


NOTHING = np.zeros((2, 1))


def test_the_shift_must_cover_the_sum_that_is_subtracted():
    sdp = SDP(-I, [SWAP], [2], equalities=True)  # the least trace is 2
    assert inside(sdp, NOTHING, 1, 0.99, [-1]) is None
    assert -2.03 < inside(sdp, NOTHING, 1, 1.01, [-1]).least <= -2


def test_the_shift_must_cover_the_residuals_that_are_left():
    sdp = SDP(-I, [SWAP], [2], equalities=True)
    assert inside(sdp, NOTHING, 1, 0.99, [0]) is None
    assert inside(sdp, NOTHING, 1, 1.5, [0]).least <= -2


def test_the_objective_pays_for_the_last_correction():
    sdp = SDP(-SWAP, [SWAP], [2], equalities=True)
    assert inside(sdp, NOTHING, 1, 1.5, [0]).least <= -2


def test_overlapping_equalities_need_a_longer_correction():
    A = [np.diag([1.0, 0.125]), np.diag([1.0, 0])]
    infeasible = SDP(I, A, [1, 1.125], equalities=True)  # X_11 would be −1
    assert inside(infeasible, NOTHING, 1, 1, [0, 0]) is None


def test_the_inequalities_and_the_trace_bound_must_hold_after_the_shift():
    assert (
        inside(SDP(-I, [SWAP], [2], equalities=True, trace_bound=1.9), NOTHING, 1, 1.01, [-1])
        is None
    )
    assert (
        inside(SDP(-I, [SWAP, I], [2, 1.9], equalities=[True, False]), NOTHING, 1, 1.01, [-1])
        is None
    )


def test_x_may_not_be_subtracted():
    infeasible = SDP(I, [np.diag([1.0, 0])], [-0.5], equalities=True)
    assert inside(infeasible, np.eye(2, 1), -1, 0.5, [0]) is None


def test_a_rank_of_one_is_exact():
    third = 1 / 3  # its square is rounded
    rounded = np.array([[1, third], [third, third * third]])
    exact = np.array([[4.0, -6], [-6, 9]])
    sdp = SDP(I, [rounded, exact, exact, np.array([[1.0, 1], [1, 0]])], [0, 0, 1, 0])
    found = [rank_one_vector(sdp, j) for j in range(4)]
    assert [g is None for g in found] == [True, False, True, True] and found[1].tolist() == [4, -6]


def on_face(F, W):
    """Maximise ⟨SWAP, X⟩ with Tr X = 2 and ⟨ones, X⟩ = 0. The only X has the value −2."""
    sdp = SDP(SWAP, [I, np.ones((2, 2))], [2, 0], equalities=True)
    lifting = Lifting(sdp, Face(np.array([1]), np.ones((1, 2))), np.arange(2), F)
    linear = Linearisation(lifting.constraints, np.vstack([F, W]))
    found, _ = lifting.feasible_near(linear, lambda X: verifier().read(sdp.matrices, X))
    return found


def test_a_point_near_the_face_pays_for_its_distance():
    F = np.array([[1.001], [-0.998]])
    assert -2.1 < on_face(F, np.eye(1)).least <= -2


def test_a_singular_lower_block_proves_nothing():
    F = np.array([[0.8, 0.6], [-0.8, 0.6]])  # its second column is off the face
    assert on_face(F, np.array([[1.0, 0], [1, 0]])) is None


def test_the_imaginary_part_must_lie_on_the_face_too():
    assert on_face(np.array([[0.8 + 0.6j], [-0.8 + 0.6j]]), np.eye(1)) is None
