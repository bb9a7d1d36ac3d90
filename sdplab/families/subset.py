"""Some of a family's matrices, as a family that reads only those."""

import uuid

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families.base import Family
from sdplab.families.counting import Footprint
from sdplab.families.pauli import PauliFamily
from sdplab.families.sparse import SparseFamily
from sdplab.families.views import Mixed, Stacked


def subset(family: Family, indices: Array) -> Family:
    """Return the matrices at these indices, which ascend. It reports to the family's meter."""
    if len(indices) == family.m:
        return family
    if isinstance(family, Stacked):
        parts = zip(family.bases, family.split(indices, np.ones(len(indices))), strict=True)
        return Stacked(*(subset(base, local) for base, (local, _) in parts if len(local)))
    if isinstance(family, Mixed):
        mixing = family.mixing[indices]
        needed = np.unique(mixing.indices).astype(np.int64)
        return Mixed(subset(family.bases[0], needed), mixing[:, needed])
    return Subset(family, indices)


class Subset(Mixed):
    """Some matrices of a family that is not made of sums.

    Only Pauli strings and stored matrices can be sampled apart. Of a family that is given by a
    rule, a sampled row is read in every matrix.
    """

    def __init__(self, base: Family, indices: Array) -> None:
        count = len(indices)
        selection = np.ones(count), (np.arange(count), indices)
        super().__init__(base, sparse.coo_array(selection, shape=(count, base.m)))
        self._indices = indices
        # The base's footprint cannot note a row of only some matrices.
        self._footprint = Footprint(self.n, self.m, self._count_entries)
        self.meter.footprints[uuid.uuid4()] = self._footprint

    def quadratic_forms(self, V: Array) -> Array:
        forms = np.zeros(self.m)
        for v in np.ascontiguousarray(V.T):
            forms += self.bases[0].selected_forms(self._indices, v)
        return forms

    def soft_sums(self, rows: Array, v: Array, softness: float) -> Array:
        base = self.bases[0]
        if not isinstance(base, PauliFamily | SparseFamily):
            return base.soft_sums(rows, v, softness)[self._indices]
        self._footprint.rows[rows] = self.meter.level
        return base.selected_soft_sums(self._indices, rows, v, softness)

    def _count_entries(self, rows: Array, _matrices: Array) -> int:
        """Count the entries of our matrices in these rows."""
        base = self.bases[0]
        if not isinstance(base, PauliFamily | SparseFamily):
            return 0  # the base has noted them
        others = np.ones(base.m, bool)
        others[self._indices] = False
        return base.count_entries(rows, others) - base.count_entries(rows[:0], others)
