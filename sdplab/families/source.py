"""The base of every family that holds its own entries. `Family` says how to write a new one."""

import copy
import uuid
from abc import abstractmethod
from typing import Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from scipy import linalg, sparse

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.families.base import Entries, Family, Operator, concatenated
from sdplab.families.counting import Footprint, Meter
from sdplab.families.matrices import hermitian, precision
from sdplab.families.stored import StoredSum

TOLERANCE = 1e-9  # the share by which round-off may break a promised norm, or a rule's symmetry


class Source(Family):
    """A family that holds its own entries, as opposed to a view of another. Reads are counted here.

    A subclass must write only `fetch_row`, from which every other read has a default. Each row is
    checked when it is read. Symmetry can be checked only for the matrices that are read whole.
    `Family` has an example, and lists the methods that are worth overriding.

    Args:
        n: The dimension.
        m: The number of matrices.
        norms: Upper bounds on the operator norms, one each or one for all.
        dtype: `float` for real symmetric matrices, `complex` for Hermitian ones.
        sparsity: An upper bound on the nonzeros in one row of one matrix, n unless given.
        name: What error messages call the family.

    Raises:
        ValueError: If a size is not a positive integer, or a norm is negative or not finite.

    Example:
        Matrix j is the projector on coordinate j.

        >>> from sdplab.families import Source
        >>> class Projectors(Source):
        ...     def fetch_row(self, j, i):
        ...         return ([i], [1.0]) if i == j else ([], [])
        >>> Projectors(2, 2, norms=1.0).combine([3, 5]).to_dense().tolist()
        [[3.0, 0.0], [0.0, 5.0]]
    """

    _checks_rows: ClassVar[bool] = True  # False if all entries were checked at the start

    def __init__(
        self,
        n: int,
        m: int,
        *,
        norms: ArrayLike,
        dtype: DTypeLike = float,
        sparsity: int | None = None,
        name: str | None = None,
    ) -> None:
        prefix = "" if name is None else f"{name}."
        self.n = arguments.whole(n, f"{prefix}n")
        self.m = arguments.whole(m, f"{prefix}m")
        if sparsity is None:
            sparsity = self.n
        self.sparsity = arguments.whole(sparsity, f"{prefix}sparsity")
        self.norms = _checked_norms(norms, f"{prefix}norms", self.m)
        self.dtype = np.dtype(complex if np.dtype(dtype).kind == "c" else float)
        self._name = "family" if name is None else name
        self._tolerance = TOLERANCE  # it grows if a row comes in single precision
        self._start_counting()

    @abstractmethod
    def fetch_row(self, j: int, i: int) -> tuple[ArrayLike, ArrayLike]:
        """Look up one row. It counts nothing: the reads that call it do.

        Args:
            j: The matrix, from 0 to m − 1.
            i: The row, from 0 to n − 1.

        Returns:
            The columns of the nonzeros in row i of A_j, and their values.

        Example:
            >>> from sdplab.families import Source
            >>> class Reversal(Source):
            ...     def fetch_row(self, j, i):
            ...         return [self.n - 1 - i], [1.0]
            >>> Reversal(4, 1, norms=1.0).fetch_row(0, 1)
            ([2], [1.0])
        """

    # The default reads.

    def row(self, j: int, i: int) -> tuple[Array, Array]:
        if not (0 <= j < self.m and 0 <= i < self.n):
            raise ValueError(f"there is no row {i} of matrix {j}: m = {self.m} and n = {self.n}")
        columns, values = self._checked_row(j, i)
        self.meter.charge(entries_read=len(columns))
        if self._footprint is not None:
            self._footprint.mark_single(j, i, len(columns), self.meter.level)
        return columns, values

    def row_products(self, rows: Array, V: Array) -> Array:
        out = np.zeros((len(rows), self.m), np.promote_types(V.dtype, self.dtype))
        for t, i in enumerate(rows):
            v = V[:, t % V.shape[1]]
            row_of_each = [self._checked_row(j, i) for j in range(self.m)]
            out[t] = [(values * v[columns]).sum() for columns, values in row_of_each]
            sizes = np.array([len(columns) for columns, _ in row_of_each])
            self._row_sizes[int(i)] = sizes.astype(np.min_scalar_type(sizes.max()))
            self.meter.charge(sizes.sum(), sizes.sum())
        self.mark(rows=rows)
        return out

    def entries(self, indices: Array, weights: Array) -> Entries:
        parts = []
        for j, weight in zip(indices, weights, strict=True):
            M = self._read_matrix(j)
            parts.append((M.row, M.col, weight * M.data))
        rows, columns, values = concatenated(parts)
        self.meter.charge(multiply_adds=len(values))
        return rows, columns, values

    def quadratic_forms(self, V: Array) -> Array:
        forms = [np.vdot(V, self._read_matrix(j) @ V).real for j in range(self.m)]
        entries = sum(self._matrix_sizes.values())
        self.meter.charge(multiply_adds=(entries + self.m * self.n) * V.shape[1])
        return np.array(forms)

    def traces(self, X: Array) -> Array:
        traces = np.zeros(self.m)
        for j in range(self.m):
            M = self._read_matrix(j)
            traces[j] = (M.data * X[M.col, M.row]).sum().real
        self.meter.charge(multiply_adds=sum(self._matrix_sizes.values()))
        return traces

    def empty_sum(self) -> Operator:
        return StoredSum(self)

    def _read_matrix(self, j: int) -> Any:
        """Read A_j whole, check that it is Hermitian, and return it in coordinate form."""
        rows = [self._checked_row(j, i) for i in range(self.n)]
        columns, values = zip(*rows, strict=True)
        starts = np.cumsum([0, *map(len, columns)])
        self._matrix_sizes[int(j)] = int(starts[-1])
        self.meter.charge(entries_read=starts[-1])
        self.mark(matrices=np.array([j]))
        compressed = np.concatenate(values), np.concatenate(columns), starts
        matrix = sparse.csr_array(compressed, shape=(self.n, self.n))
        return hermitian(matrix, f"{self._name}[{j}]", self._tolerance).tocoo()

    def _checked_row(self, j: int, i: int) -> tuple[Array, Array]:
        """Fetch a row without counting it, or say what is wrong with it."""
        if not self._checks_rows:
            return cast("tuple[Array, Array]", self.fetch_row(j, i))
        given_columns, given_values = self.fetch_row(int(j), int(i))
        self._tolerance = max(self._tolerance, precision(given_values))
        name = f"row {i} of {self._name}[{j}]"
        columns = np.asarray(given_columns)
        values = arguments.floats(given_values, name)
        if columns.ndim != 1 or columns.shape != values.shape:
            raise ValueError(f"{name} must be two lists of one length: columns and values")
        if not _are_indices(columns, self.n):
            raise ValueError(f"{name} has a column that is not an integer from 0 to {self.n - 1}")
        if not self.is_complex and values.imag.any():
            raise ValueError(f"{name} is complex, but {self._name}.dtype is real")
        if linalg.norm(values) > self.norms[j] * (1 + self._tolerance):
            raise ValueError(f"{name} is longer than the norm bound {self.norms[j]:g} allows")
        if not self.is_complex:
            values = values.real
        return columns.astype(np.int64), values.copy()  # both copies: a rule may refill its arrays

    # Counting.

    def _start_counting(self) -> None:
        self.meter = Meter()
        self._identity = uuid.uuid4()  # shared by all copies, on other workers too
        self._footprint: Footprint | None = None
        # The default reads note the sizes that go by, so that counting need not fetch them again.
        self._row_sizes: dict[int, Array] = {}  # for a row, its entries in each matrix
        self._matrix_sizes: dict[int, int] = {}

    def counted(self, meter: Meter) -> Self:
        twin = copy.copy(self)
        twin.meter = meter
        if self._identity not in meter.footprints:
            meter.footprints[self._identity] = Footprint(self.n, self.m, twin.count_entries)
        twin._footprint = meter.footprints[self._identity]
        return twin

    def mark(self, *, rows: Array | None = None, matrices: Array | slice | None = None) -> None:
        """Note that these rows of all matrices, or all rows of these matrices, were read."""
        footprint = self._footprint
        if footprint is None:  # no run is counting
            return
        level = self.meter.level
        if rows is not None:
            footprint.rows[rows] = np.maximum(footprint.rows[rows], level)
        if matrices is not None:
            footprint.matrices[matrices] = np.maximum(footprint.matrices[matrices], level)

    def count_entries(self, rows: Array, matrices: Array) -> int:
        """Count the entries that lie in one of `rows` or in a matrix of the boolean mask."""
        in_other_matrices = sum(int(self._sizes_in_row(i)[~matrices].sum()) for i in rows)
        in_matrices = sum(self._matrix_size(j) for j in np.flatnonzero(matrices).tolist())
        return in_matrices + in_other_matrices

    def _sizes_in_row(self, i: int) -> Array:
        if i not in self._row_sizes:  # it was read by an override, or on another worker
            sizes = [len(self._checked_row(j, i)[0]) for j in range(self.m)]
            self._row_sizes[i] = np.array(sizes)
        return self._row_sizes[i]

    def _matrix_size(self, j: int) -> int:
        if j not in self._matrix_sizes:  # it was read by an override, or on another worker
            self._matrix_sizes[j] = sum(len(self._checked_row(j, i)[0]) for i in range(self.n))
        return self._matrix_sizes[j]


def _are_indices(columns: Array, n: int) -> bool:
    """Whether all are integers from 0 to n − 1. An empty list may have any type."""
    if len(columns) == 0:
        return True
    if columns.dtype.kind not in "iu":
        return False
    return bool(columns.min() >= 0 and columns.max() < n)


def _checked_norms(norms: Any, name: str, m: int) -> Array:
    """Return m bounds on the norms, given one each or one for all."""
    if np.ndim(norms) == 0:
        norms = np.broadcast_to(norms, m)
    norms = arguments.real_vector(norms, name, m)
    if (norms < 0).any():
        raise ValueError(f"{name} must not be negative")
    return norms
