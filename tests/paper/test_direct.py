import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize
from support import I, X, Y, Z

from sdplab import SDP, solve
from sdplab.beyond.dense import exact_expectations
from sdplab.lab import truth
from sdplab.paper.direct import (
    DualCertificate,
    PrimalCertificate,
    certify_target,
    direct_sdp,
    with_trace_constraint,
)
from sdplab.paper.theta_oracle import two_point_solution

PROGRAM = SDP(Y, [Z], [-0.6], trace_bound=1, dual_bound=2)  # the optimum is 0.8, y* = (1.25, 0.75)
EIGHTHS = st.integers(-8, 8).map(lambda k: k / 8)  # exact in binary, and full of ties


@settings(max_examples=300)
@given(st.lists(st.tuples(EIGHTHS, EIGHTHS), min_size=1, max_size=6), EIGHTHS, EIGHTHS)
def test_the_oracle_agrees_with_linear_programming(points, alpha, c):
    a, b = np.transpose(points)
    y = two_point_solution(a, b, 0.5, alpha / 2, c / 2)
    program = optimize.linprog(0 * a, [np.ones_like(a), b, -a], [0.5, alpha / 2, -c / 2])
    assert (y is not None) == program.success
    if y is not None:
        assert y.min() >= 0 and np.count_nonzero(y) <= 2
        assert max(y.sum() - 0.5, b @ y - alpha / 2, c / 2 - a @ y) <= 1e-12


def test_the_dual_certificate():
    found = certify_target(with_trace_constraint(PROGRAM), 1.0, 0.5, 0.1, exact_expectations)
    assert isinstance(found, DualCertificate) and found.y.min() >= 0
    assert np.linalg.eigvalsh(found.y[0] * I + found.y[1] * Z - Y)[0] >= 0
    assert found.y @ [1, -0.6] <= 1.0 + 0.25 + 1e-9


def test_the_primal_certificate():
    sdp = with_trace_constraint(PROGRAM)
    found = certify_target(sdp, 0.55, 0.25, 0.1, exact_expectations)
    assert isinstance(found, PrimalCertificate) and 0 <= found.z <= 1
    matrix = found.z * truth.thermal_state(np.tensordot(found.y, [-Y, I, Z], 1))
    assert np.allclose(found.matrix(sdp).to_dense(), matrix)
    assert (truth.traces([-Y, Z], matrix) <= np.array([-0.55, -0.6]) + 0.125).all()


def test_the_fixed_search():
    sdp = SDP(Y, [Z], [0.0], trace_bound=1, dual_bound=1)
    _, found = direct_sdp(sdp, 0.6, 0.1, exact_expectations)
    objective, constraint = found.expectations([Y, Z])
    assert objective >= 1 - 0.6 and constraint <= 0.6


def test_end_to_end_with_the_real_estimator():
    C, A, b = (X + Y) / np.sqrt(2), [Y], [0.1]
    found = solve(
        SDP(C, A, b, trace_bound=1, dual_bound=1), accuracy=0.5, failure=0.1, method="direct", rng=0
    )
    assert found.status == "solved" and found.history["round"][-1] > 10
    assert found.lower <= truth.sdp_optimum(C, A, b, 1).value <= found.upper <= found.lower + 0.5
