"""Every kind of operator has the same arithmetic, and is taken wherever an operator is."""

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator
from support import X, Y, Z

from sdplab import PauliFamily, SparseFamily, lanczos_exp
from sdplab.families import as_operator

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


@pytest.mark.parametrize("left", KINDS)
@pytest.mark.parametrize("right", KINDS)
def test_sums(left, right):
    G, H = KINDS[left](), KINDS[right]()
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
