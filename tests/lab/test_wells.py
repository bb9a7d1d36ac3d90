"""The instance on which Algorithm 5 needs many vectors, and rows drawn by |ψ_i|²."""

import numpy as np
import pytest

from sdplab.lab import truth, wells


def test_the_true_values_agree_with_dense_algebra(rng):
    H, A, exact = wells.wells(1024, 12, rng)
    matrices = [A.matrix(j) for j in range(A.m)]
    rho = truth.thermal_state(H, wells.BETA)
    assert np.allclose(truth.traces(matrices, rho), exact, rtol=0, atol=1e-10)
    assert max(abs(M).sum(axis=1).max() for M in matrices) <= 1 + 1e-12
    heaviest = np.sort(rho.diagonal())[-wells.WELLS * wells.WIDTH :]
    assert heaviest.sum() > 0.95 and abs(exact).max() > 0.2


@pytest.mark.parametrize("n", [512, 1500])
def test_a_bad_size_is_named(n, rng):
    with pytest.raises(ValueError, match="power of two from 1,024 on"):
        wells.wells(n, 4, rng)
