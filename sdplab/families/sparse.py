"""A family of stored matrices, in O(nonzeros + n + m) memory."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from scipy import sparse

from sdplab import arguments, memory
from sdplab.arguments import Array
from sdplab.families.base import Entries, Operator, Source
from sdplab.families.matrices import hermitian_entries, precision, square
from sdplab.families.norms import from_eigenvalues, from_rows
from sdplab.families.stored import StoredSum
from sdplab.kernels import readout
from sdplab.kernels import sparse as sparse_kernels
from sdplab.kernels.threads import in_parallel

EXACT_NORM_SIZE = 512  # a well-filled matrix on at most this many rows gets its exact norm


class SparseFamily(Source):
    """Real symmetric or Hermitian matrices of one size, given as SciPy sparse or dense arrays.

    The entries are stored once, sorted by row, with an index sorted by matrix. So reading one
    row of all matrices, or all rows of one matrix, costs only the entries that it touches.

    Args:
        matrices: The matrices. They are copied.
        norms: Upper bounds on their operator norms, one each or one for all. Without it,
            bounds are computed here. A run's length grows as their square.
    """

    def __init__(self, matrices: Iterable[Any], *, norms: Any = None) -> None:
        self._store(*_list_entries(matrices, "matrices", "matrices[{}]"), norms, "matrices[{}]")

    @classmethod
    def named(cls, matrices: Any, name: str, member: str) -> Self:
        """Build a family whose errors call the list `name` and its matrix j `member.format(j)`."""
        family = cls.__new__(cls)
        family._store(*_list_entries(matrices, name, member), None, member)
        return family

    @classmethod
    def from_entries(
        cls, n: int, m: int, entries: tuple[Array, ...], norms: Any = None, name: str = "matrix {}"
    ) -> Self:
        """Build a family from four arrays that give each entry's matrix, row, column and value."""
        family = cls.__new__(cls)
        family._store(n, m, entries, precision(entries[3]), norms, name)
        return family

    def _store(
        self, n: int, m: int, entries: tuple[Array, ...], share: Any, norms: Any, name: str
    ) -> None:
        super().__init__()
        memory.require(24.0 * (n + m), f"a family of {m:,} matrices of size {n:,}")
        owners, rows, columns = (np.asarray(part, np.int64) for part in entries[:3])
        owners, rows, columns, values = hermitian_entries(
            n,
            m,
            owners,
            rows,
            columns,
            arguments.floats(entries[3], "the entries"),
            name.format,
            share,
        )
        self.n, self.m, self.dtype = n, m, values.dtype
        self._matrix_starts = np.searchsorted(owners, np.arange(m + 1))
        by_row = np.argsort(rows, kind="stable")
        self._by_matrix = np.empty_like(by_row)
        self._by_matrix[by_row] = np.arange(len(by_row))
        index = np.int32 if max(n, m) < 2**31 else np.int64
        self._owners, self._rows, self._columns = (
            part[by_row].astype(index) for part in (owners, rows, columns)
        )
        self._values = values[by_row]
        self._row_starts = np.searchsorted(self._rows, np.arange(n + 1))

        lines = np.flatnonzero(np.diff(owners * n + rows, prepend=-1))
        self.sparsity = int(np.diff(lines, append=len(rows)).max(initial=1))
        below, above = from_rows(m, owners, lines, values)
        if norms is None:
            self.norms = self._tighten(below, above, np.bincount(owners[lines], minlength=m))
        else:
            self.norms = _checked_norms(norms, below, name)

    def _tighten(self, below: Array, above: Array, rows_in_use: Array) -> Array:
        """Replace loose bounds by exact norms where a small dense eigenproblem gives them."""
        filled = 8 * np.diff(self._matrix_starts) >= rows_in_use**2
        small = (rows_in_use <= 32) | (filled & (rows_in_use <= EXACT_NORM_SIZE))
        for j in np.flatnonzero(small & (above > below * (1 + 1e-12))):
            e = self._members(j)
            support, rows = np.unique(self._rows[e], return_inverse=True)
            block = np.zeros((len(support), len(support)), self.dtype)
            block[rows, np.searchsorted(support, self._columns[e])] = self._values[e]
            above[j] = min(above[j], from_eigenvalues(block))
        return above

    def _members(self, j: Any) -> Array:
        return self._by_matrix[self._matrix_starts[j] : self._matrix_starts[j + 1]]

    @property
    def size(self) -> int:
        """The number of nonzero entries in all matrices."""
        return len(self._values)

    def _row(self, j: int, i: int) -> tuple[Array, Array]:
        start, end = self._row_starts[i : i + 2]
        first, last = start + np.searchsorted(self._owners[start:end], [j, j + 1])
        return self._columns[first:last].copy(), self._values[first:last].copy()

    def row_products(self, rows: Array, V: Array) -> Array:
        out = np.zeros((len(rows), self.m), np.promote_types(V.dtype, self.dtype))
        read = sparse_kernels.row_products(*self._by_rows(), rows, V, out)
        self.meter.charge(read, read)
        self.mark(rows=rows)
        return out

    def entries(self, indices: Array, weights: Array) -> Entries:
        positions, terms = sparse_kernels.concatenated_ranges(self._matrix_starts, indices)
        e = self._by_matrix[positions]
        self.meter.charge(len(e), len(e))
        self.mark(matrices=indices)
        return self._rows[e], self._columns[e], self._values[e] * weights[terms]

    def all_entries(self, indices: Array | None = None) -> tuple[Array, ...]:
        chosen = np.arange(self.m) if indices is None else indices
        rows, columns, values = self.entries(chosen, np.ones(len(chosen)))
        owners = np.arange(len(chosen)).repeat(np.diff(self._matrix_starts)[chosen])
        return owners, rows.astype(np.int64), columns.astype(np.int64), values

    def quadratic_forms(self, V: Array) -> Array:
        self.meter.charge(self.size, self.size * (V.shape[1] + 1))
        self.mark(matrices=slice(None))
        return sparse_kernels.quadratic_forms(*self._by_rows(), V, self.m)

    def soft_sums(self, rows: Array, v: Array, softness: float) -> Array:
        out, read = np.zeros(self.m), (self._row_starts[rows + 1] - self._row_starts[rows]).sum()
        stored = (*self._by_rows(), self.norms)
        in_parallel(readout.sparse_soft_sums, self.m, 10 * read, *stored, rows, v, softness, out)
        self.meter.charge(read, read)
        self.mark(rows=rows)
        return out

    def selected_forms(self, indices: Array, v: Array) -> Array:
        terms, rows, columns, values = self.all_entries(indices)
        return np.bincount(terms, (v[rows].conj() * values * v[columns]).real, len(indices)) * 1.0

    def traces(self, X: Array) -> Array:
        self.meter.charge(self.size, self.size)
        self.mark(matrices=slice(None))
        products = (self._values * X[self._columns, self._rows]).real
        return np.bincount(self._owners, products, minlength=self.m).astype(float, copy=False)

    def empty_sum(self) -> Operator:
        return StoredSum(self)

    def count_entries(self, rows: Array, matrices: Array) -> int:
        in_rows, _ = sparse_kernels.concatenated_ranges(self._row_starts, rows)
        elsewhere = np.count_nonzero(~matrices[self._owners[in_rows]])
        return int(np.diff(self._matrix_starts)[matrices].sum() + elsewhere)

    def _by_rows(self) -> tuple[Array, Array, Array, Array]:
        return self._row_starts, self._owners, self._columns, self._values


def _list_entries(
    matrices: Any, name: str, member: str
) -> tuple[int, int, tuple[Array, ...], Array]:
    """Return n, m, the entries and the precisions of some matrices, one in memory at a time."""
    single = sparse.issparse(matrices) or getattr(matrices, "ndim", None) == 2
    if single or isinstance(matrices, str) or not isinstance(matrices, Iterable):
        raise ValueError(f"{name} must be a list of matrices; write a single matrix M as [M]")
    n, parts, shares = 0, list[tuple[Array, ...]](), []
    for j, matrix in enumerate(matrices):
        M = square(matrix, member.format(j))
        if parts and M.shape[0] != n:
            raise ValueError(
                f"{member.format(j)} has shape {M.shape}, but {member.format(0)} has shape {n, n}"
            )
        n = M.shape[0]
        shares.append(precision(matrix))
        if sparse.issparse(M):  # copies, since a generator may refill one matrix
            rows, columns, values = M.row.copy(), M.col.copy(), M.data.copy()
        else:
            rows, columns = np.nonzero(M)
            values = M[rows, columns]
        parts.append((np.full(len(rows), j), rows, columns, values))
    if not parts:
        raise ValueError(f"{name} must hold at least one matrix")
    return n, len(parts), tuple(map(np.concatenate, zip(*parts, strict=True))), np.array(shares)


def _checked_norms(norms: Any, below: Array, name: str) -> Array:
    norms = np.full(len(below), norms) if np.ndim(norms) == 0 else norms
    given = arguments.real_vector(norms, "norms", len(below))
    for j in np.flatnonzero(given < below * (1 - 1e-9))[:1]:
        raise ValueError(
            f"norms[{j}] is {given[j]:.11g}, but {name.format(j)} has norm at least {below[j]:.11g}"
        )
    return given
