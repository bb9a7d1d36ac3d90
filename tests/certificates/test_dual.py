"""Weak duality, on programs whose optimum is plain, and with a λ_max that has no margin."""

import numpy as np
import pytest
from rational import Sharp, fractions, product, scalars, verifier
from support import I, X, Y, Z

from sdplab import SDP
from sdplab.certificates.dual import Dual, dual_bound, infeasible_by_cancellation
from sdplab.certificates.trace import TraceBound
from sdplab.steering.dual import infeasibility

UNKNOWN = TraceBound()


def bound(sdp, y, trace=UNKNOWN):
    return dual_bound(sdp, trace, np.array(y, float), Sharp(), 0.1)


def test_an_inequality_takes_no_negative_multiplier():
    assert bound(SDP([[-1]], scalars(1), [5]), [-1]).upper >= 0


def test_t_is_charged_at_the_right_end_of_the_trace():
    trace = TraceBound(3.0, None, 2.0)
    assert bound(SDP([[1]], [], []), [], trace).upper >= 3
    assert bound(SDP([[-1]], [], []), [], trace).upper >= -2
    assert bound(SDP([[1e-30]], [], []), []).upper == np.inf


def test_a_trace_that_is_only_bounded_above_takes_no_negative_multiplier():
    assert bound(SDP([[-1]], [], []), [], TraceBound(3.0)).t == 0


def test_upper_covers_its_round_off(rng):
    """With x_j = b_j, the optimum of c·x is c·b. Its terms cancel, but their errors do not."""
    for _ in range(30):
        b, c = rng.uniform(1, 2, (2, 3))
        c[2] = -(c[:2] @ b[:2]) / b[2]
        sdp = SDP(np.diag(c), [np.diag(row) for row in np.eye(3)], b, equalities=True)
        assert bound(sdp, c).upper >= fractions(c) @ fractions(b)


def test_upper_covers_underflow_and_overflow():
    tiny = product(1e-200, 1e-200)
    assert bound(SDP([[1e-200]], scalars(1), [1e-200]), [1e-200]).upper >= tiny
    assert bound(SDP([[1e-200]], [], []), [], TraceBound(1e-200)).upper >= tiny
    assert bound(SDP([[-1]], scalars(-1), [-1e200]), [1e200]).upper >= -1e200


def test_a_derived_trace_bound_gives_its_multipliers_to_the_dual():
    y, t = Dual(np.array([1.0]), 3.0, 0.0).completed(TraceBound(1.0, np.array([2.0])))
    assert (y[0], t) == (7, 0)


@pytest.mark.parametrize(
    ("sdp", "y", "trace"),
    [
        (SDP([[-9]], scalars(-1), [-1]), [1], TraceBound(2.0)),
        (SDP([[1]], scalars(-1), [-1]), [1], TraceBound(1.0)),
        (SDP([[1]], scalars(0), [0]), [1], TraceBound(1.0, None, 1.0)),
        (SDP(I, [X, -X, 0 * I], [1, 0, 5]), [1, 1, -1], UNKNOWN),
    ],
    ids=["a low objective", "on the edge", "a bound of zero", "a negative multiplier"],
)
def test_a_feasible_program_is_never_infeasible(sdp, y, trace):
    assert infeasibility(sdp, trace, np.array(y, float), verifier()) is None


def test_matrices_must_cancel_exactly():
    def cancels(A, b):
        ones = dict.fromkeys(range(len(b)), 1)
        return infeasible_by_cancellation(SDP(I, A, b), ones) is not None

    assert cancels([X, -X], [1, -2])
    assert not cancels([X, -X], [2, -1])
    assert not cancels([X, X, -2 * X], [0.3, 0.7, -1])  # which is 0, but for the last bit
    for rest in (X, -X, Y, Z):
        assert not cancels([X, 2.0**-40 * rest - X], [1, -2])
