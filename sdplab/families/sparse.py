"""A family of stored matrices, in O(nonzeros + n + m) memory."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from scipy import sparse

from sdplab import arguments, memory
from sdplab.arguments import Array
from sdplab.families.base import Entries
from sdplab.families.matrices import hermitian_entries, precision, square
from sdplab.families.norms import from_eigenvalues, from_rows
from sdplab.families.source import TOLERANCE, Source
from sdplab.kernels import readout
from sdplab.kernels import sparse as sparse_kernels
from sdplab.kernels.threads import in_parallel

# A dense eigenproblem tightens the bound on a matrix's norm if the matrix has
FEW_ROWS = 32  # at most this many nonempty rows,
EXACT_NORM_SIZE = 512  # or at most this many,
WELL_FILLED = 1 / 8  # with nonzeros in this share of the square that they span.
TIGHT = 1e-12  # a bound that is within this share of a lower bound is left as it is

INDEX_BYTES = 24.0  # the memory to ask for, for each row and each matrix, before any entry
ESTIMATE_WORK = 10  # the multiply-adds that an entry counts for when threads share `soft_sums`


class SparseFamily(Source):
    """Real symmetric or Hermitian matrices of one size, given as SciPy sparse or dense arrays.

    The entries are stored once, sorted by row, with an index sorted by matrix. So reading one
    row of all matrices, or all rows of one matrix, costs only the entries that it touches.

    Args:
        matrices: The matrices. They are copied.
        norms: Upper bounds on their operator norms, one each or one for all. Without it,
            bounds are computed here. A run's length grows as their square.

    Raises:
        ValueError: If there is no matrix, if one is not finite, square and Hermitian, if their
            sizes differ, or if a row of one is longer than its bound in `norms`.

    Example:
        >>> import numpy as np
        >>> from scipy import sparse
        >>> from sdplab import SparseFamily
        >>> family = SparseFamily([sparse.eye_array(2), np.array([[3, 4], [4, -3]])])
        >>> family.size, family.norms.round(6).tolist()
        (6, [1.0, 5.0])
    """

    _checks_rows = False

    def __init__(self, matrices: Iterable[Any], *, norms: Any = None) -> None:
        n, m, entries, shares = _list_entries(matrices, "matrices", "matrices[{}]")
        self._build(n, m, entries, shares, norms, "matrices[{}]")

    @classmethod
    def named(cls, matrices: Any, name: str, member: str) -> Self:
        """Build a family whose errors call the list `name` and its matrix j `member.format(j)`."""
        n, m, entries, shares = _list_entries(matrices, name, member)
        family = cls.__new__(cls)
        family._build(n, m, entries, shares, None, member)
        return family

    @classmethod
    def from_entries(
        cls, n: int, m: int, entries: tuple[Array, ...], norms: Any = None, name: str = "matrix {}"
    ) -> Self:
        """Build a family from four arrays that give each entry's matrix, row, column and value."""
        family = cls.__new__(cls)
        family._build(n, m, entries, precision(entries[3]), norms, name)
        return family

    def _build(
        self, n: int, m: int, entries: tuple[Array, ...], share: Any, norms: Any, member: str
    ) -> None:
        """Check the entries, which may be asymmetric by `share`, store them, and bound the norms.

        This takes the place of `Source.__init__`, whose arguments follow from the stored entries.
        """
        memory.require(INDEX_BYTES * (n + m), f"a family of {m:,} matrices of size {n:,}")
        owners, rows, columns = (np.asarray(part, np.int64) for part in entries[:3])
        values = arguments.floats(entries[3], "the entries")
        owners, rows, columns, values = hermitian_entries(
            n, m, owners, rows, columns, values, member.format, share
        )
        self.n = n
        self.m = m
        self.dtype = values.dtype
        self._store(owners, rows, columns, values)

        # The first entry of each nonempty row of each matrix.
        row_starts = np.flatnonzero(np.diff(owners * n + rows, prepend=-1))
        self.sparsity = int(np.diff(row_starts, append=len(rows)).max(initial=1))
        below, above = from_rows(m, owners, row_starts, values)
        if norms is None:
            nonempty_rows = np.bincount(owners[row_starts], minlength=m)
            self.norms = self._tightened(below, above, nonempty_rows)
        else:
            self.norms = _checked_norms(norms, below, member)
        self._start_counting()

    def _store(self, owners: Array, rows: Array, columns: Array, values: Array) -> None:
        """Sort by row the entries that come sorted by matrix, and remember where each one went."""
        by_row = np.argsort(rows, kind="stable")
        index_type = np.int32 if max(self.n, self.m) < 2**31 else np.int64
        self._owners = owners[by_row].astype(index_type)
        self._rows = rows[by_row].astype(index_type)
        self._columns = columns[by_row].astype(index_type)
        self._values = values[by_row]
        self._row_starts = np.searchsorted(self._rows, np.arange(self.n + 1))

        self._by_matrix = np.empty_like(by_row)
        self._by_matrix[by_row] = np.arange(len(by_row))
        self._matrix_starts = np.searchsorted(owners, np.arange(self.m + 1))

    def _tightened(self, below: Array, above: Array, nonempty_rows: Array) -> Array:
        """Return the upper bounds, with exact norms where a small dense eigenproblem gives them."""
        well_filled = np.diff(self._matrix_starts) >= WELL_FILLED * nonempty_rows**2
        cheap = (nonempty_rows <= FEW_ROWS) | (well_filled & (nonempty_rows <= EXACT_NORM_SIZE))
        loose = above > below * (1 + TIGHT)
        norms = above.copy()
        for j in np.flatnonzero(cheap & loose):
            norms[j] = min(above[j], from_eigenvalues(self._nonempty_block(j)))
        return norms

    def _nonempty_block(self, j: Any) -> Array:
        """Return A_j as a dense array, without its empty rows and columns."""
        places = self._by_matrix[self._matrix_starts[j] : self._matrix_starts[j + 1]]
        support, rows = np.unique(self._rows[places], return_inverse=True)
        columns = np.searchsorted(support, self._columns[places])
        block = np.zeros((len(support), len(support)), self.dtype)
        block[rows, columns] = self._values[places]
        return block

    def _by_rows(self) -> tuple[Array, Array, Array, Array]:
        """Return the arrays with which the kernels' arguments begin."""
        return self._row_starts, self._owners, self._columns, self._values

    @property
    def size(self) -> int:
        """The number of nonzero entries in all matrices."""
        return len(self._values)

    def fetch_row(self, j: int, i: int) -> tuple[Array, Array]:
        start, end = self._row_starts[i : i + 2]
        first, last = start + np.searchsorted(self._owners[start:end], [j, j + 1])
        return self._columns[first:last].copy(), self._values[first:last].copy()

    def row_products(self, rows: Array, V: Array) -> Array:
        out = np.zeros((len(rows), self.m), np.promote_types(V.dtype, self.dtype))
        read = sparse_kernels.row_products(*self._by_rows(), rows, V, out)
        self.meter.charge(read, read)
        self.mark(rows=rows)
        return out

    def soft_sums(self, rows: Array, v: Array, softness: float) -> Array:
        out = np.zeros(self.m)
        read = (self._row_starts[rows + 1] - self._row_starts[rows]).sum()
        work = ESTIMATE_WORK * read
        stored = (*self._by_rows(), self.norms)
        in_parallel(readout.sparse_soft_sums, self.m, work, *stored, rows, v, softness, out)
        self.meter.charge(read, read)
        self.mark(rows=rows)
        return out

    def selected_soft_sums(self, indices: Array, rows: Array, v: Array, softness: float) -> Array:
        """Return `soft_sums` for the chosen matrices. The caller notes which entries were read."""
        out = np.zeros(self.m)
        stored = (*self._by_rows(), self.norms)
        read = readout.selected_sparse_soft_sums(indices, stored, rows, v, softness, out)
        self.meter.charge(read, read)
        return out[indices]

    def entries(self, indices: Array, weights: Array) -> Entries:
        ranks, terms = sparse_kernels.concatenated_ranges(self._matrix_starts, indices)
        places = self._by_matrix[ranks]
        self.meter.charge(len(places), len(places))
        self.mark(matrices=indices)
        return self._rows[places], self._columns[places], self._values[places] * weights[terms]

    def all_entries(self, indices: Array | None = None) -> tuple[Array, ...]:
        chosen = np.arange(self.m) if indices is None else indices
        rows, columns, values = self.entries(chosen, np.ones(len(chosen)))
        owners = np.arange(len(chosen)).repeat(np.diff(self._matrix_starts)[chosen])
        return owners, rows.astype(np.int64), columns.astype(np.int64), values

    def selected_forms(self, indices: Array, v: Array) -> Array:
        owners, rows, columns, values = self.all_entries(indices)
        products = (v[rows].conj() * values * v[columns]).real
        return _sums_by_owner(owners, products, len(indices))

    def quadratic_forms(self, V: Array) -> Array:
        self.meter.charge(self.size, self.size * (V.shape[1] + 1))
        self.mark(matrices=slice(None))
        return sparse_kernels.quadratic_forms(*self._by_rows(), V, self.m)

    def traces(self, X: Array) -> Array:
        self.meter.charge(self.size, self.size)
        self.mark(matrices=slice(None))
        products = (self._values * X[self._columns, self._rows]).real
        return _sums_by_owner(self._owners, products, self.m)

    def count_entries(self, rows: Array, matrices: Array) -> int:
        in_matrices = np.diff(self._matrix_starts)[matrices].sum()
        places, _ = sparse_kernels.concatenated_ranges(self._row_starts, rows)
        in_other_matrices = np.count_nonzero(~matrices[self._owners[places]])
        return int(in_matrices + in_other_matrices)


def _sums_by_owner(owners: Array, values: Array, count: int) -> Array:
    sums = np.bincount(owners, values, minlength=count)
    return sums.astype(float, copy=False)  # with no values at all, bincount returns integers


def _list_entries(
    matrices: Any, name: str, member: str
) -> tuple[int, int, tuple[Array, ...], Array]:
    """Return n, m, the entries and the precisions of some matrices, one in memory at a time."""
    is_one_matrix = sparse.issparse(matrices) or getattr(matrices, "ndim", None) == 2
    is_collection = isinstance(matrices, Iterable) and not isinstance(matrices, str)
    if is_one_matrix or not is_collection:
        raise ValueError(f"{name} must be a list of matrices; write a single matrix M as [M]")
    n = 0
    parts: list[tuple[Array, ...]] = []
    shares = []
    for j, matrix in enumerate(matrices):
        M = square(matrix, member.format(j))
        if j > 0 and M.shape[0] != n:
            raise ValueError(
                f"{member.format(j)} has shape {M.shape}, but {member.format(0)} has shape {n, n}"
            )
        n = M.shape[0]
        shares.append(precision(matrix))
        rows, columns, values = _nonzeros(M)
        parts.append((np.full(len(rows), j), rows, columns, values))
    if not parts:
        raise ValueError(f"{name} must hold at least one matrix")
    entries = tuple(np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return n, len(parts), entries, np.array(shares)


def _nonzeros(M: Any) -> Entries:
    """Copy the entries of a matrix, since a generator may refill it."""
    if sparse.issparse(M):
        return M.row.copy(), M.col.copy(), M.data.copy()
    rows, columns = np.nonzero(M)
    return rows, columns, M[rows, columns]


def _checked_norms(norms: Any, below: Array, member: str) -> Array:
    """Return the caller's bounds, one for each matrix, unless a lower bound refutes one."""
    if np.ndim(norms) == 0:
        norms = np.full(len(below), norms)
    given = arguments.real_vector(norms, "norms", len(below))
    too_small = np.flatnonzero(given < below * (1 - TOLERANCE))
    if len(too_small):
        j = too_small[0]
        raise ValueError(
            f"norms[{j}] is {given[j]:.11g}, but {member.format(j)} has norm at least "
            f"{below[j]:.11g}"
        )
    return given
