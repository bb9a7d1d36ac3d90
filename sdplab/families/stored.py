"""A sum kept as one matrix: sparse at first, and dense once that is the cheaper product."""

from typing import Any

import numpy as np
from scipy import sparse

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.families.base import SMALL, Family, LoneOperator, Operator
from sdplab.families.counting import Meter
from sdplab.kernels import sparse as sparse_kernels
from sdplab.kernels.threads import in_parallel
from sdplab.round_off import rounded_up

ENTRY_WORK = 3  # when threads share a product, a stored entry costs so many Pauli entries


class StoredSum(Operator):
    """Σ w_j A_j with its terms merged, so that a product never reads the input again.

    The proof of Theorem 7.1 goes dense at n/s terms, when a sparse product would cost n².
    Merged terms can overlap, so the test here is on the entries: half of the n² are filled.
    """

    def __init__(self, family: Family) -> None:
        super().__init__(family)
        self.matrix: Any
        if self.n <= SMALL:
            self.matrix = np.zeros(self.shape, self.dtype)
        else:
            self.matrix = sparse.csr_array(self.shape, dtype=self.dtype)

    @property
    def is_dense(self) -> bool:
        """Whether the sum is held as an n × n array."""
        return isinstance(self.matrix, np.ndarray)

    def _merge(self, indices: Array, weights: Array) -> None:
        rows, columns, values = self.family.entries(indices, weights)
        if self.is_dense:
            np.add.at(self.matrix, (rows, columns), values)
            return
        if self.n < 2**31:  # short indices save a quarter of the memory
            rows = rows.astype(np.int32)
            columns = columns.astype(np.int32)
        self.matrix = self.matrix + sparse.csr_array((values, (rows, columns)), shape=self.shape)
        if 2 * self.matrix.nnz >= self.n**2:
            self.matrix = self.matrix.toarray()

    def product(self, V: Array) -> Array:
        M = self.matrix
        self.meter.charge(0, M.size * V.shape[1])
        W = V if self.dtype.kind == "c" else V.view(float)  # real M acts on Re and Im alike
        out = np.zeros(W.shape, W.dtype)
        work = ENTRY_WORK * M.size * W.shape[1]
        if self.is_dense:
            in_parallel(sparse_kernels.dense_product, self.n, work, M, W, out)
        else:
            parts = M.indptr, M.indices, M.data
            in_parallel(sparse_kernels.csr_product, self.n, work, *parts, W, out)
        return out.view(V.dtype)

    def to_dense(self) -> Array:
        return np.array(self.matrix if self.is_dense else self.matrix.toarray())

    def interval(self) -> tuple[float, float]:
        centres = self.matrix.diagonal().real
        row_lengths = self.n if self.is_dense else np.diff(self.matrix.indptr)
        row_sums = rounded_up(abs(self.matrix).sum(axis=1), row_lengths)
        radii = row_sums - abs(centres)  # Gershgorin's discs
        bound = self._norm_bound()
        lowest = float(np.clip((centres - radii).min(), -bound, bound))
        highest = float(np.clip((centres + radii).max(), lowest, bound))
        return lowest, highest

    def _norm_bound(self) -> float:
        terms = abs(self.weights) * self.family.norms
        return float(rounded_up(terms.sum(), np.count_nonzero(terms)))


class LoneMatrix(LoneOperator, StoredSum):
    """A checked matrix that the caller passed as an array. It multiplies as a stored sum does."""

    def __init__(self, matrix: Any) -> None:
        super().__init__(matrix.shape[0], matrix.dtype, "this operator")
        self.matrix = matrix

    def __mul__(self, factor: float) -> Operator:
        factor = arguments.finite(factor, "the factor")
        with np.errstate(over="ignore"):
            scaled = factor * self.matrix
        self._check_multiple(scaled if self.is_dense else scaled.data, factor)
        return LoneMatrix(scaled)

    def to_sparse(self) -> Any:
        return sparse.coo_array(self.matrix, copy=True)

    def counted(self, meter: Meter) -> Operator:
        meter.charge(entries_read=self.matrix.size)
        meter.lone_entries += self.matrix.size
        return super().counted(meter)

    def _norm_bound(self) -> float:
        return np.inf
