"""Every kind of operator has the same arithmetic, and is taken wherever an operator is."""

import inspect
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from support import X, Y, Z

from sdplab import SDP, PauliFamily, SparseFamily, lanczos_exp, solve
from sdplab.families import as_operator
from sdplab.round_off import accurate_sums

M = X + 0.5 * Y - Z
KINDS = {
    "dense": lambda: as_operator(M),
    "sparse": lambda: as_operator(sparse.csr_array(M)),
    "stored": lambda: SparseFamily([M]).combine(),
    "strings": lambda: PauliFamily({"X": 1, "Y": 0.5, "Z": -1}).combine(),
    "products": lambda: as_operator(aslinearoperator(M)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_multiples(kind):
    H = KINDS[kind]()
    multiples = [(2 * H, 2), (H * 2, 2), (np.float64(3) * H, 3), (-H, -1), (H / 4, 0.25), (H, 1)]
    for found, factor in multiples:
        assert np.allclose(found.to_dense(), factor * M)
        assert np.allclose(lanczos_exp(found, [1, 0]), linalg.expm(factor * M)[:, 0])
    with pytest.raises(ValueError, match="factor must be a finite real"):
        1j * H
    with pytest.raises(ValueError, match="by zero"):
        H / 0
    assert np.allclose((H / np.float32(3)).to_dense(), M / 3, rtol=1e-14, atol=0)


@pytest.mark.parametrize("kind", ["dense", "sparse", "products"])
def test_a_multiple_that_overflows_is_refused(kind):
    large = 1e200 * KINDS[kind]()
    assert np.allclose((1e100 * large).to_dense(), 1e300 * M)
    with pytest.raises(ValueError, match=r"overflows when it is multiplied by 1e\+200"):
        1e200 * large


@pytest.mark.parametrize("left", KINDS)
@pytest.mark.parametrize("right", KINDS)
def test_sums(left, right):
    G = KINDS[left]()
    H = KINDS[right]()
    assert np.allclose(sum([G, H]).to_dense(), 2 * M)
    assert np.allclose((G - 3 * H).to_dense(), -2 * M)
    assert np.allclose((Z - G).to_dense(), Z - M)
    with pytest.raises(ValueError, match="cannot add operators of shapes"):
        G + np.eye(3)


@pytest.mark.parametrize("kind", ["dense", "sparse", "stored", "strings"])
def test_an_operator_with_entries_joins_a_family(kind):
    assert np.allclose(SparseFamily([KINDS[kind]()]).matrix(0), M)


def test_what_an_operator_cannot_do_is_named():
    with pytest.raises(ValueError, match="only has products"):
        SparseFamily([KINDS["products"]()])
    for kind in ("dense", "products"):
        with pytest.raises(ValueError, match="belongs to no family"):
            KINDS[kind]().add(0, 1.0)


@pytest.mark.parametrize("kind", ["dense", "products"])
def test_a_long_sum_is_not_nested(kind):
    terms = [KINDS[kind]() for _ in range(150)]
    depth = len(inspect.stack())
    limit = sys.getrecursionlimit()
    sum(terms[:3]).to_dense()  # compile
    sys.setrecursionlimit(depth + 100)
    try:
        total = sum(terms).to_dense()
    finally:
        sys.setrecursionlimit(limit)
    assert np.allclose(total, 150 * M)


def test_a_sum_of_products_may_cancel_or_be_in_single_precision(rng):
    G = rng.normal(size=(128, 128))
    G += G.T
    single = LinearOperator(G.shape, lambda v: np.float32(G) @ np.float32(v), dtype=np.float32)
    assert np.allclose((as_operator(aslinearoperator(G)) - G).to_dense(), 0)
    assert np.allclose((as_operator(single) + np.eye(128)).to_dense(), G + np.eye(128), atol=1e-5)


@pytest.mark.parametrize("large", [1e4, 1e8, 1e17])
def test_terms_that_cancel_leave_a_constraint_as_it_is(large):
    by_arithmetic = as_operator(large * Z) + 0.3 * Z - large * Z
    by_terms = [("Z", large), ("Z", 0.3), ("Z", -large)]
    for constraint in (by_arithmetic, by_terms):
        sdp = SDP(np.eye(2), [constraint], [-0.3], trace_bound=1)
        assert np.array_equal(sdp.A.matrix(0), 0.3 * Z)
        found = solve(sdp, rng=0)
        assert found.lower <= 1 <= found.upper


@given(st.lists(st.floats(-1e20, 1e20), min_size=1, max_size=8), st.floats(1e-3, 1))
def test_accurate_sums_against_fractions(large, small):
    values = np.array([*large, small, *(-x for x in large), *large])
    groups = np.repeat([0, 1], [2 * len(large) + 1, len(large)])
    cancelled, plain = accurate_sums(groups, values)
    assert cancelled == pytest.approx(small, rel=1e-15, abs=0)
    assert plain == pytest.approx(float(sum(map(Fraction, large))), rel=1e-15, abs=1e-20)
