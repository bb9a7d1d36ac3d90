"""The bound on λ_max of a large matrix, on spectra that are known in closed form."""

import numpy as np
import pytest
from rational import U
from scipy import sparse

from sdplab import SparseFamily
from sdplab.certificates import eigenvalue
from sdplab.certificates.eigenvalue import eigenvalue_ceiling
from sdplab.families import as_operator

# Its eigenvalues fill [−5, 5], and Gershgorin's discs reach 7.
SPREAD = sparse.kron(sparse.diags_array(np.arange(1, 257) / 256), [[3, 4], [4, -3]], format="csr")


@pytest.mark.parametrize("zeta", [1.0, 100.0])
def test_the_ceiling_is_above_a_crowded_top(zeta, rng):
    for _ in range(10):
        assert 5 <= eigenvalue_ceiling(as_operator(SPREAD), zeta, 1e-6, rng) <= 5 + zeta + 1e-9


@pytest.mark.parametrize("zeta", [1.0, 1e-9])
def test_a_ritz_value_may_be_as_low_as_the_lemma_allows(zeta, monkeypatch, rng):
    def lowest(M, zeta, failure, rng):
        assert failure <= 0.01
        return 5 - zeta, 10

    monkeypatch.setattr(eigenvalue, "top_ritz_value", lowest)
    assert eigenvalue_ceiling(as_operator(SPREAD), zeta, 0.01, rng) >= 5


def test_a_run_of_n_steps_is_exact_only_up_to_round_off(monkeypatch, rng):
    monkeypatch.setattr(eigenvalue, "top_ritz_value", lambda M, *_: (5 * (1 - M.n * U), M.n))
    assert eigenvalue_ceiling(as_operator(SPREAD), 1e-3, 0.01, rng) >= 5


@pytest.mark.parametrize("zeta", [0.1, 100.0])
def test_the_ceiling_covers_a_term_that_the_sum_lost(zeta, rng):
    huge = 2.0**60 * sparse.eye_array(512)
    H = SparseFamily([huge, 9 * sparse.eye_array(512), -huge, SPREAD]).empty_sum()
    for j in range(4):
        H.add(j, 1.0)
    H.interval = lambda: (-7.0, 7.0)  # of the sum as it is held, in which 2⁶⁰ + 9 is 2⁶⁰
    assert eigenvalue_ceiling(H, zeta, 0.01, rng) >= 14


def test_a_ritz_value_beyond_the_norm_refutes_it(rng):
    H = SparseFamily([np.ones((64, 64))], norms=8).combine()
    with pytest.raises(ValueError, match="norms is too small"):
        eigenvalue_ceiling(H, 0.1, 0.01, rng)
