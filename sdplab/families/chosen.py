"""A few matrices of a family, held ready to be evaluated and summed many times."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sdplab import memory
from sdplab.arguments import Array
from sdplab.families.base import Family, Operator
from sdplab.families.stored import LoneMatrix
from sdplab.kernels.sparse import quadratic_forms

BYTES = 100  # for each entry that is kept, while it is being sorted in


class _ByRow(NamedTuple):
    """The entries of some matrices, sorted by row. Row i runs from starts[i] to starts[i + 1]."""

    owners: Array
    rows: Array
    columns: Array
    values: Array
    starts: Array


class Chosen:
    """A working set of a family's matrices, which starts empty.

    Unless the family is matrix-free, a matrix is read once, when it joins, and its entries are
    kept.

    Attributes:
        indices: The places of the matrices in the family.
        spreads: Each one's Tr A²/(n·‖A‖²): how much of its norm a random vector sees. Rows may be
            weighted.
    """

    def __init__(self, family: Family, row_weights: Array | float = 1.0) -> None:
        self.family = family
        self.indices = np.zeros(0, np.int64)
        self.spreads = np.zeros(0)
        self._row_weights = np.broadcast_to(row_weights, family.n)
        self._entries = _ByRow(
            owners=np.zeros(0, np.int32),
            rows=np.zeros(0, np.int32),
            columns=np.zeros(0, np.int32),
            values=np.zeros(0, family.dtype),
            starts=np.zeros(family.n + 1, np.int32),
        )

    @property
    def vacancies(self) -> int:
        """How many more matrices may join, if half of the memory is to hold them all."""
        A = self.family
        most = A.m if A.matrix_free else memory.installed() * A.m // (2 * BYTES * A.size + 1)
        return max(0, int(most) - len(self.indices))

    def replace(self, keep: Array, new: Array) -> None:
        """Keep the matrices of a mask, and append some others."""
        A = self.family
        spreads = np.ones(len(new))
        changes = len(new) > 0 or not keep.all()
        if changes and not A.matrix_free:
            owners, rows, columns, values = A.all_entries(new)
            squares = abs(values / A.units[new][owners]) ** 2 * self._row_weights[rows]
            spreads = np.bincount(owners, squares, len(new)) / A.n
            self._entries = self._merged(keep, owners, rows, columns, values)
        self.indices = np.concatenate([self.indices[keep], new])
        self.spreads = np.concatenate([self.spreads[keep], spreads.clip(min=1 / A.n)])

    def _merged(
        self, keep: Array, owners: Array, rows: Array, columns: Array, values: Array
    ) -> _ByRow:
        """Return the entries of the kept matrices, with those of the new ones sorted in."""
        old = self._entries
        kept = keep[old.owners]
        new_places = keep.cumsum() - 1  # of the kept matrices, which come first
        kept_owners = new_places[old.owners[kept]]
        owners = np.concatenate([kept_owners, owners + keep.sum()], dtype=np.int32)
        rows = np.concatenate([old.rows[kept], rows], dtype=np.int32)
        columns = np.concatenate([old.columns[kept], columns], dtype=np.int32)
        values = np.concatenate([old.values[kept], values], dtype=old.values.dtype)

        order = rows.argsort(kind="stable")
        rows = rows[order]
        starts = rows.searchsorted(np.arange(self.family.n + 1)).astype(np.int32)
        return _ByRow(owners[order], rows, columns[order], values[order], starts)

    def forms(self, V: Array) -> Array:
        """Return Tr(A V V†) for each matrix."""
        A = self.family
        if A.matrix_free:
            return np.sum([A.selected_forms(self.indices, v) for v in V.T.copy()], axis=0)
        owners, _, columns, values, starts = self._entries
        A.meter.charge(multiply_adds=len(values) * (V.shape[1] + 1))
        return quadratic_forms(starts, owners, columns, values, V, len(self.indices))

    def combine(self, weights: Array) -> Operator:
        """Return their weighted sum."""
        A = self.family
        if A.matrix_free:
            used = weights != 0
            total = A.empty_sum()
            total.add(self.indices[used], weights[used])
            return total
        owners, _, columns, values, starts = self._entries
        compressed = values * weights[owners], columns, starts
        total = LoneMatrix(sparse.csr_array(compressed, shape=(A.n, A.n)))
        total.meter = A.meter
        A.meter.charge(multiply_adds=len(values))
        return total
