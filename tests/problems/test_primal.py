import numpy as np

from sdplab.certificates.verifier import Verifier
from sdplab.families import Meter, as_family
from sdplab.lab import truth
from sdplab.problems.primal import RunningAverage


def test_a_running_average_is_right_before_and_after_folding(rng):
    matrices = [truth.random_hermitian(5, rng) for _ in range(3)]
    family = as_family(matrices)
    average = RunningAverage(5, Meter())
    total = 0
    verifier = Verifier(0.01, rng)
    for count in range(1, 15):
        psi = rng.normal(size=5) + 1j * rng.normal(size=5)
        average.add(psi)
        total = total + np.outer(psi, psi.conj())
        assert np.allclose(average.expectations(family), truth.traces(matrices, total / count))
        found = verifier.expectations(family, average.primal())  # which skips the factors it knows
        assert np.allclose(found, truth.traces(matrices, total / count))
        assert np.allclose(average.primal().to_dense(), total / count)
        assert sum(F.shape[1] for F in average.primal().factors) <= 5
