"""A vector that does not fit the cache takes a loop of its own. SciPy gives the truth."""

import numpy as np
import pytest
from scipy import sparse

from sdplab import SparseFamily
from sdplab.kernels.sparse import BEYOND_CACHE


@pytest.mark.parametrize(("entries", "unit"), [(3, 1.0), (5000, 1.0), (5000, 1 + 1j)])
def test_a_product_with_a_long_vector_is_scipys(entries, unit):
    rng = np.random.default_rng(0)
    n = BEYOND_CACHE
    places = tuple(rng.integers(n, size=(2, entries)))
    half = sparse.csr_array((unit * rng.normal(size=entries), places), shape=(n, n))
    matrix = half + half.conj().T
    family = SparseFamily([matrix], norms=100.0)
    v = unit * rng.normal(size=n)

    np.testing.assert_allclose(family.combine([1.0]) @ v, matrix @ v, atol=1e-12)
    assert not (family.combine([0.0]) @ v).any()
