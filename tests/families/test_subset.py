"""A subset gives its family's answers, and counts only what it reads."""

import numpy as np
import pytest
from scipy import sparse

from sdplab import PauliFamily, SparseFamily
from sdplab.families import Meter, Mixed, Stacked
from sdplab.families.subset import subset
from sdplab.instances import local_strings, needle_game
from sdplab.lab import truth
from sdplab.paper.sampling import haar

STRINGS = PauliFamily(local_strings(7, 1))
STORED = SparseFamily(truth.pauli_matrices(STRINGS))
FAMILIES = {
    "strings": lambda: STRINGS,
    "stored": lambda: STORED,
    "rule": lambda: needle_game(128, 20, needles=2, rng=0).family,
    "sums": lambda: Mixed(STRINGS, sparse.eye_array(20, 21) - 2 * sparse.eye_array(20, 21, k=1)),
    "stack": lambda: Stacked(PauliFamily(["XYZIIIZ"] * 3), STORED, STRINGS),
}
CHOSEN = np.array([1, 2, 7, 19])


@pytest.mark.parametrize("kind", FAMILIES)
def test_a_subset_agrees_with_its_family(kind, rng):
    family = FAMILIES[kind]().counted(Meter())
    part = subset(family, CHOSEN)
    V, rows = haar(128, 2, rng), rng.integers(128, size=9)
    v = V[:, 0].copy()
    exact = truth.traces([family.matrix(j) for j in CHOSEN], V @ V.conj().T)
    assert np.allclose(part.quadratic_forms(V), exact)
    assert np.allclose(part.soft_sums(rows, v, 0.4), family.soft_sums(rows, v, 0.4)[CHOSEN])
    assert np.allclose(part.norms, family.norms[CHOSEN])


@pytest.mark.parametrize("family", [STRINGS, STORED], ids=["strings", "stored"])
def test_a_sampled_row_is_counted_only_in_the_chosen_matrices(family):
    meter = Meter()
    subset(family.counted(meter), CHOSEN).soft_sums(np.array([3, 5, 5]), np.ones(128), 0.1)
    assert (meter.cost().entries_read, meter.cost().distinct_entries) == (3 * 4, 2 * 4)
