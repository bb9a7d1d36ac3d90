"""Matrices that exist only as a rule: the protocol that a user implements, and its adapter."""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from scipy import linalg, sparse

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.families.base import Entries, Operator, Source
from sdplab.families.matrices import hermitian, precision
from sdplab.families.stored import StoredSum


class RowAccess(Protocol):
    """Sparse-row access (Definition 2.1). Any object of this form serves as a family.

    Attributes:
        n: The dimension.
        m: The number of matrices.
        norms: Upper bounds on the operator norms, one each or one for all.
        dtype: `float` for real symmetric matrices, `complex` for Hermitian ones.
    """

    n: int
    m: int
    norms: ArrayLike
    dtype: DTypeLike

    def row(self, j: int, i: int) -> tuple[ArrayLike, ArrayLike]:
        """Return the columns and the values of the nonzeros in row i of matrix j."""
        ...


class RuleFamily(Source):
    """A `RowAccess` object as a family. Each row is checked when it is read.

    Symmetry can be checked only for the matrices that a run reads whole.
    """

    def __init__(self, rule: RowAccess, name: str) -> None:
        super().__init__()
        for attribute in ("n", "m", "norms", "dtype"):
            if not hasattr(rule, attribute):
                raise ValueError(f"{name} has `row` but no `{attribute}`; see sdplab.RowAccess")
        self._rule, self._name, self._precision = rule, name, 1e-9
        self.n, self.m = arguments.whole(rule.n, f"{name}.n"), arguments.whole(rule.m, f"{name}.m")
        self.dtype = np.dtype(complex if np.dtype(rule.dtype).kind == "c" else float)
        self.norms = norm_bounds(rule.norms, f"{name}.norms", self.m)
        self.sparsity = getattr(rule, "sparsity", self.n)
        # Sizes are noted as rows go by, so that counting needs no further calls to the rule.
        self._row_sizes: dict[int, Array] = {}
        self._matrix_sizes = np.full(self.m, -1)

    def _row(self, j: int, i: int) -> tuple[Array, Array]:
        listed, numbers = self._rule.row(int(j), int(i))
        self._precision = max(self._precision, precision(numbers))
        return checked_row(self, self._name, j, i, listed, numbers, self._precision)

    def row_products(self, rows: Array, V: Array) -> Array:
        out = np.zeros((len(rows), self.m), np.promote_types(V.dtype, self.dtype))
        for t, i in enumerate(rows):
            v, read = V[:, t % V.shape[1]], [self._row(j, i) for j in range(self.m)]
            out[t] = [(values * v[columns]).sum() for columns, values in read]
            sizes = np.array([len(columns) for columns, _ in read])
            self._row_sizes[int(i)] = sizes.astype(np.min_scalar_type(sizes.max()))
            self.meter.charge(sizes.sum(), sizes.sum())
        self.mark(rows=rows)
        return out

    def _read_whole(self, indices: Any) -> Iterator[Any]:
        for j in indices:
            columns, values = zip(*(self._row(j, i) for i in range(self.n)), strict=True)
            starts = np.cumsum([0, *map(len, columns)])
            parts = (np.concatenate(values), np.concatenate(columns), starts)
            self._matrix_sizes[j] = starts[-1]
            self.meter.charge(entries_read=starts[-1])
            self.mark(matrices=np.array([j]))
            matrix = sparse.csr_array(parts, shape=(self.n, self.n))
            yield hermitian(matrix, f"{self._name}[{j}]", self._precision).tocoo()

    def entries(self, indices: Array, weights: Array) -> Entries:
        terms = zip(self._read_whole(indices), weights, strict=True)
        parts = zip(*((M.row, M.col, w * M.data) for M, w in terms), strict=True)
        rows, columns, values = map(np.concatenate, parts)
        self.meter.charge(multiply_adds=len(values))
        return rows, columns, values

    def quadratic_forms(self, V: Array) -> Array:
        forms = [np.vdot(V, M @ V).real for M in self._read_whole(range(self.m))]
        self.meter.charge(multiply_adds=(self._matrix_sizes.sum() + self.m * self.n) * V.shape[1])
        return np.array(forms)

    def traces(self, X: Array) -> Array:
        traces = [(M.data * X[M.col, M.row]).sum().real for M in self._read_whole(range(self.m))]
        self.meter.charge(multiply_adds=self._matrix_sizes.sum())
        return np.array(traces)

    def empty_sum(self) -> Operator:
        return StoredSum(self)

    def count_entries(self, rows: Array, matrices: Array) -> int:
        elsewhere = sum(int(self._sizes_in_row(i)[~matrices].sum()) for i in rows)
        read_elsewhere = np.flatnonzero(matrices & (self._matrix_sizes < 0)).tolist()
        for j in read_elsewhere:
            self._matrix_sizes[j] = sum(len(self._row(j, i)[0]) for i in range(self.n))
        return int(self._matrix_sizes[matrices].sum()) + elsewhere

    def _sizes_in_row(self, i: int) -> Array:
        if i not in self._row_sizes:  # read on another worker
            self._row_sizes[i] = np.array([len(self._row(j, i)[0]) for j in range(self.m)])
        return self._row_sizes[i]


def checked_row(
    family: Source, owner: str, j: int, i: int, listed: Any, numbers: Any, share: float
) -> tuple[Array, Array]:
    """Return the columns and values of a row of matrix j, or say what is wrong with them."""
    name = f"row {i} of {owner}[{j}]"
    columns, values = np.asarray(listed), arguments.floats(numbers, name)
    if columns.ndim != 1 or columns.shape != values.shape:
        raise ValueError(f"{name} must be two lists of one length: columns and values")
    if len(columns) and not (
        columns.dtype.kind in "iu" and columns.min() >= 0 and columns.max() < family.n
    ):
        raise ValueError(f"{name} has a column that is not an integer from 0 to {family.n - 1}")
    if not family.is_complex and values.imag.any():
        raise ValueError(f"{name} is complex, but {owner}.dtype is real")
    if linalg.norm(values) > family.norms[j] * (1 + share):
        raise ValueError(f"{name} is longer than the norm bound {family.norms[j]:g} allows")
    values = values if family.is_complex else values.real
    return columns.astype(np.int64), values.copy()  # both copies: a rule may refill its arrays


def norm_bounds(norms: Any, name: str, m: int) -> Array:
    """Check bounds on the norms, one each or one for all."""
    norms = arguments.real_vector(
        np.broadcast_to(norms, m) if np.ndim(norms) == 0 else norms, name, m
    )
    if (norms < 0).any():
        raise ValueError(f"{name} must not be negative")
    return norms
