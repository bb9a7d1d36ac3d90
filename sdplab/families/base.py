"""The two things that every algorithm is written against: a family, and a sum of its members.

Vectors travel as the columns of a C-contiguous (n, k) block of float64 or complex128.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np
from scipy import sparse

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.families.counting import Meter
from sdplab.round_off import accurate_sums

Entries: TypeAlias = tuple[Array, Array, Array]  # rows, columns, values; repeats add up

SMALL = 64  # up to this dimension a sum is a dense array from the start
ESTIMATES_AT_ONCE = 2**20  # `soft_sums` holds about so many coordinate estimates in memory


def concatenated(parts: Sequence[Entries]) -> Entries:
    """Join lists of entries into one. There may be none."""
    rows = [np.zeros(0, np.int64)] + [part[0] for part in parts]
    columns = [np.zeros(0, np.int64)] + [part[1] for part in parts]
    values = [np.zeros(0)] + [part[2] for part in parts]
    return np.concatenate(rows), np.concatenate(columns), np.concatenate(values)


class Strings(NamedTuple):
    """The terms phase·X^x Z^z of a sum of Pauli strings, with x and z as bit masks."""

    x: Array
    z: Array
    phases: Array


class Family(ABC):
    """Hermitian matrices A_0, …, A_{m-1} of one size n, behind sparse-row access.

    A family either holds its own entries, and is a `Source`, or is a view of other families.
    To bring new matrices, subclass `sdplab.families.Source`.

    **What a new family must write.** There are two things, and all else has a correct default.

    - Its `__init__` calls `super().__init__(n, m, norms=...)`, with `dtype=complex` if some
      entry is complex. Passing `sparsity` too gives better estimates of the running time.
    - `fetch_row(j, i)` returns the columns and the values of the nonzeros in row i of A_j.

    **What it may override for speed.** The defaults call `fetch_row` from Python, once for each
    row of each matrix. Algorithms 5 and 7 read a family only through the first two methods here.

    - `row_products` reads one row of all matrices. It speeds up every coordinate estimate, and
      `soft_sums` with it.
    - `entries` reads a few matrices whole. It speeds up every sum Σ w_j A_j, and `all_entries`
      and `selected_forms` with it.
    - `quadratic_forms` and `traces` read the whole input. They speed up exact expectation
      values, which the certificates need.
    - `soft_sums` and `selected_forms` speed up the sampled certificates and our own methods.
    - `empty_sum` and `matrix_free`, together, let a sum be applied without being stored.
    - `count_entries` counts the distinct entries without fetching rows a second time.

    **How reads are counted.** `fetch_row` counts nothing: the defaults check each row that it
    returns, and count its entries. An override that reads entries itself is not checked, and
    reports them twice. `self.meter.charge(entries_read, multiply_adds)` adds to the totals and
    enforces the time limit. `self.mark(rows=...)` or `self.mark(matrices=...)` says which
    entries they were, for `Cost.distinct_entries`. A run reads a shallow copy of the family,
    which has the run's meter.

    **`RowAccess` is the same way in, without the subclass.** Such an object is wrapped in a
    `Source` whose `fetch_row` calls its `row`, so it gets every default and can override none.

    Attributes:
        n: The dimension.
        m: The number of matrices.
        dtype: float64 if every matrix is real, and complex128 otherwise.
        norms: An upper bound on the operator norm of each matrix.
        sparsity: A bound on the nonzeros in one row of one matrix, the paper's s.
        meter: The totals to which reads are reported.

    Example:
        In this family, matrix j hops j + 1 places around a ring, in either direction.

        >>> import sdplab
        >>> from sdplab.families import Source
        >>> class Hops(Source):
        ...     def __init__(self, n, m):
        ...         super().__init__(n, m, norms=1.0, sparsity=2)
        ...
        ...     def fetch_row(self, j, i):
        ...         columns = [(i - j - 1) % self.n, (i + j + 1) % self.n]
        ...         return columns, [0.5, 0.5]
        >>> found = sdplab.solve_game(sdplab.Game(Hops(8, 3)), accuracy=0.1, rng=0)
        >>> found.status, bool(found.lower <= 1 <= found.upper)
        ('solved', True)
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

    # What is known without reading an entry.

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

    @property
    def sources(self) -> int:
        """A bound on the terms of any one summation that goes into Σ w_j A_j.

        Each input matrix beneath this family may be a term, so there are no more of those.
        """
        return self.m

    @property
    def matrix_free(self) -> bool:
        """Whether sums of these matrices are applied without being stored."""
        return False

    def merges(self, count: int) -> bool:
        """Whether `entries` may add up the terms of so many matrices, and not only list them."""
        return False

    @abstractmethod
    def counted(self, meter: Meter) -> Self:
        """Return the same family, sharing its data, with every read reported to `meter`."""

    # Reads of a few rows.

    @abstractmethod
    def row(self, j: int, i: int) -> tuple[Array, Array]:
        """Read one row of one matrix, as the oracles of Definition 2.1 do.

        Args:
            j: The matrix, from 0 to m − 1.
            i: The row, from 0 to n − 1.

        Returns:
            The columns of the row's nonzeros, and their values.

        Raises:
            ValueError: If there is no such row, or if a rule returns an invalid one.

        Example:
            >>> from sdplab import PauliFamily
            >>> columns, values = PauliFamily(["XZ"]).row(0, 1)
            >>> columns.tolist(), values.tolist()
            ([3], [-1.0])
        """

    @abstractmethod
    def row_products(self, rows: Array, V: Array) -> Array:
        """Return the (len(rows), m) array of (A_j v_t)[rows[t]], reading only those rows.

        v_t is column t of V, or its only column.
        """

    def soft_sums(self, rows: Array, v: Array, softness: float) -> Array:
        """Sum the coordinate estimates Z_j over `rows`, each softly clipped as ω_j·φ(λZ_j/ω_j)/λ.

        Here λ is `softness`, and φ(x) = x − x³/6 with x clipped to ±√2. A view combines the sums
        of the input matrices beneath it.
        """
        total = np.zeros(self.m)
        scales = softness / self.units
        batches = 1 + len(rows) * self.m // ESTIMATES_AT_ONCE
        for batch in np.array_split(rows, batches):
            Z = (self.row_products(batch, v[:, None]) / v[batch, None]).real
            x = np.clip(scales * Z, -np.sqrt(2), np.sqrt(2))
            total += (x - x**3 / 6).sum(axis=0) / scales
        return total

    # Reads of a few matrices.

    @abstractmethod
    def entries(self, indices: Array, weights: Array) -> Entries:
        """Read the chosen matrices whole, and list their entries times their weights."""

    def all_entries(self, indices: Array | None = None) -> tuple[Array, ...]:
        """Read some matrices, or all. Give each entry's place in `indices`, row, column, value."""
        chosen = np.arange(self.m) if indices is None else indices
        parts = [self.entries(np.array([j]), np.ones(1)) for j in chosen]
        sizes = [len(values) for _, _, values in parts]
        owners = np.arange(len(parts)).repeat(sizes)
        return owners, *concatenated(parts)

    def selected_forms(self, indices: Array, v: Array) -> Array:
        """Return v†A_j v for the chosen j, reading only those matrices."""
        forms = np.zeros(len(indices))
        for t in range(len(indices)):
            rows, columns, values = self.entries(indices[t : t + 1], np.ones(1))
            forms[t] = (v[rows].conj() * values * v[columns]).sum().real
        return forms

    # Reads of the whole input.

    @abstractmethod
    def quadratic_forms(self, V: Array) -> Array:
        """Return Tr(A_j V V†) for every j. This reads the whole input."""

    @abstractmethod
    def traces(self, X: Array) -> Array:
        """Return Tr(A_j X) for every j, for a dense Hermitian X. This reads the whole input."""

    # Sums of the matrices.

    @abstractmethod
    def empty_sum(self) -> "Operator":
        """Return the zero operator, ready to take this family's matrices as terms."""

    def combine(self, weights: Any = None) -> "Operator":
        """Form a weighted sum of the matrices, reading only those whose weight is not zero.

        Args:
            weights: One real number for each matrix. They are all 1 unless given.

        Returns:
            The operator Σ w_j A_j.

        Raises:
            ValueError: If the weights are not m finite real numbers.

        Example:
            >>> from sdplab import PauliFamily
            >>> H = PauliFamily(["X", "Z"]).combine([3, 4])
            >>> (H @ [1, 0]).tolist()
            [4.0, 3.0]
        """
        if weights is None:
            weights = np.ones(self.m)
        weights = arguments.real_vector(weights, "weights", self.m)
        support = np.flatnonzero(weights)
        total = self.empty_sum()
        total.add(support, weights[support])
        return total

    def dense_sum(self, weights: Array) -> Array:
        """Return Σ w_j A_j as a dense array."""
        if self.matrix_free:
            return self.combine(weights).to_dense()
        total = np.zeros(self.n**2, self.dtype)
        support = np.flatnonzero(weights)
        if len(support):
            rows, columns, values = self.entries(support, weights[support])
            np.add.at(total, rows.astype(np.int64) * self.n + columns, values)
        return total.reshape(self.n, self.n)

    def matrix(self, j: int) -> Array:
        """Write out one matrix.

        Args:
            j: The matrix, from 0 to m − 1.

        Returns:
            A_j as a dense n × n array.

        Raises:
            IndexError: If there is no such matrix.

        Example:
            >>> from sdplab import PauliFamily
            >>> PauliFamily(["X", "Z"], [1, 2]).matrix(1).tolist()
            [[2.0, 0.0], [0.0, -2.0]]
        """
        weights = np.zeros(self.m)
        weights[j] = 1.0
        return self.dense_sum(weights)


class Operator(ABC):
    """A Hermitian operator Σ w_j A_j that can be applied with `@` and given further terms.

    `Family.combine` returns one, and `sdplab.families.as_operator` makes one of any matrix.
    Operators can be added and subtracted, and multiplied or divided by a real number.

    Args:
        family: The matrices A_j. The sum starts at zero.

    Attributes:
        n: The dimension.
        dtype: float64 or complex128.
        weights: The w_j.

    Example:
        >>> import numpy as np
        >>> from sdplab import PauliFamily
        >>> H = 2 * PauliFamily(["X"]).combine() + np.eye(2)
        >>> (H @ [1, 0]).tolist()
        [1.0, 2.0]
    """

    __array_ufunc__ = None  # so that a NumPy scalar on the left defers to __rmul__
    added: ClassVar[Any]  # adds two operands; `convert` supplies it, since it knows every kind

    def __init__(self, family: Family) -> None:
        self.family = family
        self.weights = np.zeros(family.m)
        self.n = family.n
        self.dtype = family.dtype
        self.meter = family.meter

    def __repr__(self) -> str:
        return f"<operator of size {self.n} with {np.count_nonzero(self.weights)} terms>"

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the operator as a matrix.

        Returns:
            The pair (n, n).

        Example:
            >>> from sdplab import PauliFamily
            >>> PauliFamily(["XIZ"]).combine().shape
            (8, 8)
        """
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

    matvec = __matmul__  # the name that scipy.sparse.linalg expects

    def __mul__(self, factor: float) -> "Operator":
        return self.family.combine(arguments.finite(factor, "the factor") * self.weights)

    def __rmul__(self, factor: float) -> "Operator":
        return self * factor

    def __add__(self, other: Any) -> "Operator":
        if isinstance(other, int) and other == 0:  # with which Python's `sum` starts
            return self * 1.0  # a copy
        return Operator.added(self, other)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Operator":
        return -(-self + other)  # `other` may have no arithmetic of its own, as a string has none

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
        """Write out the operator.

        Returns:
            A new n × n array.

        Example:
            >>> from sdplab import PauliFamily
            >>> PauliFamily({"X": 3, "Z": 4}).combine().to_dense().tolist()
            [[4.0, 3.0], [3.0, -4.0]]
        """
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

    def merged_strings(self) -> Strings | None:
        """Return the terms as they were merged, if they are held as Pauli strings."""
        return None

    @abstractmethod
    def _merge(self, indices: Array, weights: Array) -> None:
        """Merge new terms into the representation."""


class LoneOperator(Operator):
    """An operator that belongs to no family. It is a single term, and takes no others."""

    def __init__(self, n: int, dtype: np.dtype[Any], name: str) -> None:
        self.weights = np.ones(1)
        self.n = n
        self.dtype = dtype
        self.meter = Meter()
        self._name = name

    def add(self, indices: Any, weights: Any) -> None:
        raise ValueError(f"{self._name} belongs to no family, so it takes no terms; use +")

    def _merge(self, indices: Array, weights: Array) -> None:
        self.add(indices, weights)

    def counted(self, meter: Meter) -> Operator:
        twin = copy.copy(self)
        twin.meter = meter
        return twin

    @staticmethod
    def _check_multiple(numbers: Array | float, factor: float) -> None:
        """Raise if multiplying by `factor` has made one of these numbers infinite."""
        if not np.isfinite(numbers).all():
            raise ValueError(f"the operator overflows when it is multiplied by {factor:g}")
