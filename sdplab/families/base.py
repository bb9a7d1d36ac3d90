"""The two things that every algorithm is written against: a family, and a sum of its members.

Vectors travel as the columns of a C-contiguous (n, k) block of float64 or complex128.
"""

import copy
import uuid
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from scipy import sparse

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.families.counting import Footprint, Meter
from sdplab.round_off import accurate_sums

Entries: TypeAlias = tuple[Array, Array, Array]  # rows, columns, values; repeats add up

SMALL = 64  # up to this dimension a sum is a dense array from the start


class Family(ABC):
    """Hermitian matrices A_0, …, A_{m-1} of one size n, behind sparse-row access.

    Attributes:
        n: The dimension.
        m: The number of matrices.
        dtype: float64 if every matrix is real, and complex128 otherwise.
        norms: An upper bound on the operator norm of each matrix.
        sparsity: A bound on the nonzeros in one row of one matrix, the paper's s.
    """

    n: int
    m: int
    dtype: np.dtype[Any]
    norms: Array
    sparsity: int
    meter: Meter

    def __len__(self) -> int:
        return self.m

    def __repr__(self) -> str:
        kind = "Hermitian" if self.is_complex else "real symmetric"
        return f"<{type(self).__name__}: {self.m} {kind} matrices of size {self.n}>"

    @property
    def is_complex(self) -> bool:
        """Whether some matrix has an imaginary part."""
        return self.dtype.kind == "c"

    @property
    def omega(self) -> float:
        """The common bound on the operator norms, the paper's ω."""
        return float(self.norms.max(initial=0.0))

    @property
    def units(self) -> Array:
        """The norms, with 1 for a zero matrix, so that they can be divided by."""
        return np.where(self.norms > 0, self.norms, 1.0)

    @property
    def size(self) -> int:
        """The entries behind the oracle. Unless a family knows better, every row counts as full."""
        return self.n * self.m * self.sparsity

    def combine(self, weights: Any = None) -> "Operator":
        """Return the operator Σ w_j A_j. The weights are all 1 unless given."""
        weights = np.ones(self.m) if weights is None else weights
        weights = arguments.real_vector(weights, "weights", self.m)
        total, support = self.empty_sum(), np.flatnonzero(weights)
        total.add(support, weights[support])
        return total

    def dense_sum(self, weights: Array) -> Array:
        """Return Σ w_j A_j as a dense array."""
        if self.matrix_free:
            return self.combine(weights).to_dense()
        total, support = np.zeros(self.n**2, self.dtype), np.flatnonzero(weights)
        if len(support):
            rows, columns, values = self.entries(support, weights[support])
            np.add.at(total, rows.astype(np.int64) * self.n + columns, values)
        return total.reshape(self.n, self.n)

    def matrix(self, j: int) -> Array:
        """Return A_j as a dense array."""
        weights = np.zeros(self.m)
        weights[j] = 1.0
        return self.dense_sum(weights)

    @abstractmethod
    def row(self, j: int, i: int) -> tuple[Array, Array]:
        """Return the columns and values of row i of A_j: the oracles of Definition 2.1."""

    @abstractmethod
    def row_products(self, rows: Array, V: Array) -> Array:
        """Return the (len(rows), m) array of (A_j v_t)[rows[t]], reading only those rows.

        v_t is column t of V, or its only column.
        """

    @abstractmethod
    def entries(self, indices: Array, weights: Array) -> Entries:
        """Read the chosen matrices whole, and list their entries times their weights."""

    def all_entries(self, indices: Array | None = None) -> tuple[Array, ...]:
        """Read some matrices, or all. Give each entry's place in `indices`, row, column, value."""
        chosen = np.arange(self.m) if indices is None else indices
        parts = [self.entries(np.array([j]), np.ones(1)) for j in chosen]
        owners = np.arange(len(parts)).repeat([len(part[0]) for part in parts])
        nothing = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
        return owners, *map(np.concatenate, zip(nothing, *parts, strict=True))

    @abstractmethod
    def quadratic_forms(self, V: Array) -> Array:
        """Return Tr(A_j V V†) for every j. This reads the whole input."""

    def soft_sums(self, rows: Array, v: Array, softness: float) -> Array:
        """Sum the coordinate estimates Z_j over `rows`, each softly clipped as ω_j·φ(λZ_j/ω_j)/λ.

        Here λ is `softness`. A view combines the sums of the `sources` matrices beneath it.
        """
        total, scales = np.zeros(self.m), softness / self.units
        for some in np.array_split(rows, 1 + len(rows) * self.m // 2**20):
            Z = (self.row_products(some, v[:, None]) / v[some, None]).real
            x = np.clip(scales * Z, -np.sqrt(2), np.sqrt(2))
            total += (x - x**3 / 6).sum(axis=0) / scales
        return total

    def selected_forms(self, indices: Array, v: Array) -> Array:
        """Return v†A_j v for the chosen j, reading only those matrices."""
        forms = np.zeros(len(indices))
        for t in range(len(indices)):
            rows, columns, values = self.entries(indices[t : t + 1], np.ones(1))
            forms[t] = (v[rows].conj() * values * v[columns]).sum().real
        return forms

    @property
    def sources(self) -> int:
        """The number of input matrices from which this family's are made."""
        return self.m

    @abstractmethod
    def traces(self, X: Array) -> Array:
        """Return Tr(A_j X) for every j, for a dense Hermitian X. This reads the whole input."""

    @abstractmethod
    def empty_sum(self) -> "Operator":
        """Return the zero operator, ready to take this family's matrices as terms."""

    @abstractmethod
    def counted(self, meter: Meter) -> Self:
        """Return the same family, sharing its data, with every read reported to `meter`."""

    def merges(self, count: int) -> bool:
        """Whether `entries` may add up the terms of so many matrices, and not only list them."""
        return False

    @property
    def matrix_free(self) -> bool:
        """Whether sums of these matrices are applied without being stored."""
        return False


class Source(Family):
    """A family that holds input, as opposed to a view of another. Reads are counted here."""

    def __init__(self) -> None:
        self.meter = Meter()
        self._identity = uuid.uuid4()  # shared by all copies, on other workers too
        self._footprint: Footprint | None = None

    @abstractmethod
    def count_entries(self, rows: Array, matrices: Array) -> int:
        """Count the entries that lie in one of `rows` or in a matrix of the boolean mask."""

    def counted(self, meter: Meter) -> Self:
        twin = copy.copy(self)
        twin.meter = meter
        if self._identity not in meter.footprints:
            meter.footprints[self._identity] = Footprint(self.n, self.m, twin.count_entries)
        twin._footprint = meter.footprints[self._identity]
        return twin

    def mark(self, *, rows: Array | None = None, matrices: Array | slice | None = None) -> None:
        """Note that these rows of all matrices, or all rows of these matrices, were read."""
        if (seen := self._footprint) is not None:
            for levels, where in ((seen.rows, rows), (seen.matrices, matrices)):
                if where is not None:
                    levels[where] = np.maximum(levels[where], self.meter.level)

    def row(self, j: int, i: int) -> tuple[Array, Array]:
        if not (0 <= j < self.m and 0 <= i < self.n):
            raise ValueError(f"there is no row {i} of matrix {j}: m = {self.m} and n = {self.n}")
        columns, values = self._row(j, i)
        self.meter.charge(entries_read=len(columns))
        if (seen := self._footprint) is not None:
            key = (j, i, len(columns))
            seen.singles[key] = max(seen.singles.get(key, 0), self.meter.level)
        return columns, values

    @abstractmethod
    def _row(self, j: int, i: int) -> tuple[Array, Array]:
        """Fetch one row, without counting it."""


class Operator(ABC):
    """A Hermitian operator Σ w_j A_j that can be applied with `@` and given further terms."""

    __array_ufunc__ = None  # so that a NumPy scalar on the left defers to __rmul__
    added: ClassVar[Any]  # `convert` supplies it, since it knows every kind of operand

    def __init__(self, family: Family) -> None:
        self.family = family
        self.weights = np.zeros(family.m)
        self.n, self.dtype, self.meter = family.n, family.dtype, family.meter

    def __repr__(self) -> str:
        return f"<operator of size {self.n} with {np.count_nonzero(self.weights)} terms>"

    @property
    def shape(self) -> tuple[int, int]:
        """The pair (n, n)."""
        return self.n, self.n

    def add(self, indices: Any, weights: Any) -> None:
        """Add weights[t]·A_{indices[t]} in place, reading only those matrices."""
        indices = np.atleast_1d(np.asarray(indices, np.int64))
        weights = np.atleast_1d(np.asarray(weights, float))
        if len(indices):
            np.add.at(self.weights, indices, weights)
            self._merge(indices, weights)

    def __matmul__(self, vectors: Any) -> Array:
        V = self.as_block(vectors, "the vector")
        return self.product(V).reshape(np.shape(vectors))

    matvec = __matmul__  # the name that scipy.sparse.linalg looks for

    def __mul__(self, factor: float) -> "Operator":
        return self.family.combine(arguments.finite(factor, "the factor") * self.weights)

    def __rmul__(self, factor: float) -> "Operator":
        return self * factor

    def __add__(self, other: Any) -> "Operator":
        zero = isinstance(other, int) and other == 0  # with which `sum` starts
        return self * 1.0 if zero else Operator.added(self, other)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Operator":
        return -(-self + other)

    def __rsub__(self, other: Any) -> "Operator":
        return -self + other

    def __neg__(self) -> "Operator":
        return self * -1.0

    def __truediv__(self, divisor: float) -> "Operator":
        divisor = arguments.finite(divisor, "the divisor")
        if divisor == 0:
            raise ValueError("cannot divide an operator by zero")
        return self * (1 / divisor)

    def as_block(self, vectors: Any, name: str) -> Array:
        """Check a vector or a block of columns, and cast it to the form that `product` takes."""
        V = arguments.floats(vectors, name)
        if V.ndim not in (1, 2) or len(V) != self.n:
            raise ValueError(f"{name} has shape {V.shape}, but the matrix has shape {self.shape}")
        return np.ascontiguousarray(V.reshape(self.n, -1), np.result_type(V, self.dtype))

    def to_dense(self) -> Array:
        """Return the operator as an n × n array."""
        return self.product(np.eye(self.n, dtype=self.dtype))

    def to_sparse(self) -> Any:
        """Return the operator as a SciPy array in coordinate form, by reading its matrices."""
        rows, columns, values = self.family.entries(np.arange(self.family.m), self.weights)
        places, groups = np.unique(rows.astype(np.int64) * self.n + columns, return_inverse=True)
        merged = accurate_sums(groups, values)  # the terms are forgotten, so little may be lost
        return sparse.coo_array((merged, np.divmod(places, self.n)), shape=self.shape)

    def counted(self, meter: Meter) -> "Operator":
        """Return the same operator, with its reads and products reported to `meter`."""
        return self.family.counted(meter).combine(self.weights)

    @abstractmethod
    def product(self, V: Array) -> Array:
        """Return a new block, the operator times V. V must be complex if the operator is."""

    @abstractmethod
    def interval(self) -> tuple[float, float]:
        """Return an interval that holds the spectrum, without reading the input again.

        It is the spectrum of the terms as they were merged, which is what `product` applies.
        """

    @abstractmethod
    def _merge(self, indices: Array, weights: Array) -> None:
        """Merge new terms into the representation."""
