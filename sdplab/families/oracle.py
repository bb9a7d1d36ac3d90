"""The paper's sparse-row oracle as a user's own compiled function."""

import inspect
import math
import numbers
from typing import Any

import numpy as np
from scipy import sparse

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.families.base import Entries
from sdplab.families.matrices import hermitian_entries, not_hermitian
from sdplab.families.source import TOLERANCE, Source
from sdplab.kernels import oracle as oracle_kernels
from sdplab.kernels.threads import in_parallel
from sdplab.streams import private_generator

MAX_LISTED = 2**22  # the most entries that are listed in memory at once
MAX_PER_CALL = 2**28  # the most entries in one compiled call, which Ctrl-C cannot interrupt
SPARE = 2**12  # entries after the buffers, so that an unchecked rule's overrun is only an error
PADDING = 16  # unused rows around a thread's buffers, so that threads never share a cache line
ENTRY_WORK = 5  # the multiply-adds that an entry counts for when work is shared among threads
SPOT_CHECKS = 8  # symmetry is checked at first on so many rows, and so many entries of each


class OracleFamily(Source):
    """Matrices that exist only as a rule, read at the speed of compiled code.

    Each row is checked when it is read. Symmetry is checked on a few rows at first, and then on
    each matrix that is read whole, or on their sum if thousands are added up at once.
    Memory is a few numbers for each matrix. Each process compiles the loops around a rule anew,
    which takes a few seconds.

    The arrays that the rule reads are copied, be they in `data` or among a plain function's
    globals and closed-over values. An array that is read-only or mapped from a file is not
    copied, in any of these places, and must not change afterwards.

    Args:
        row: `row(j, i, data, columns, values)` writes the nonzeros of row i of matrix j into the
            two zeroed buffers, each column once, and returns their number. It is called from
            several threads. A plain function is compiled here, with checks on its indices and with
            its globals as they are now. A Numba function, be it `row` or one that `row` calls,
            keeps its own settings and globals.
        n: The dimension.
        m: The number of matrices.
        sparsity: The length of the buffers: the most nonzeros in a row.
        norms: Upper bounds on the operator norms, one each or one for all.
        data: A tuple of numbers and arrays, which is passed to `row`.
        dtype: `float` for real symmetric matrices, `complex` for Hermitian ones.

    Raises:
        ValueError: If an argument is invalid, if Numba cannot compile `row`, or if one of the
            first rows to be checked is invalid or not Hermitian.

    Example:
        Matrix j swaps each coordinate i with i XOR j. None of the 2³⁰ entries is stored.

        >>> from sdplab import OracleFamily
        >>> def swaps(j, i, data, columns, values):
        ...     columns[0] = i ^ j
        ...     values[0] = 1.0
        ...     return 1
        >>> family = OracleFamily(swaps, 2**20, 2**10, sparsity=1)
        >>> columns, values = family.row(3, 1)
        >>> columns.tolist(), values.tolist()
        ([2], [1.0])
    """

    def __init__(
        self,
        row: Any,
        n: int,
        m: int,
        *,
        sparsity: int,
        norms: Any = 1.0,
        data: tuple[Any, ...] = (),
        dtype: Any = float,
    ) -> None:
        sparsity = arguments.whole(sparsity, "sparsity")  # here it may not be None
        super().__init__(n, m, norms=norms, dtype=dtype, sparsity=sparsity)
        _check_rule(row, data)
        self._data = oracle_kernels.frozen(data)
        self._rule = oracle_kernels.as_compiled(row, allocates=False)
        try:
            self._rule(0, 0, self._data, *self._buffers())
        except Exception:  # it may only need to make arrays; if not, the next call says why
            self._rule = oracle_kernels.as_compiled(row, allocates=True)
        self._checked_row(0, 0)
        for j, i in private_generator().integers([self.m, self.n], size=(SPOT_CHECKS, 2)):
            self._check_symmetry(j, i)

    # One row at a time, called from Python.

    def fetch_row(self, j: int, i: int) -> tuple[Array, Array]:
        columns, values = self._buffers()
        try:
            count = self._rule(j, i, self._data, columns, values)
        except oracle_kernels.UNCOMPILABLE as error:
            raise self._uncompilable(error) from None
        except IndexError as error:
            raise ValueError(
                f"row {i} of family[{j}] overran its data or its buffers; is sparsity enough?"
            ) from error
        if not isinstance(count, numbers.Integral) or not 0 <= int(count) <= self.sparsity:
            raise ValueError(
                f"row {i} of family[{j}] must return its number of nonzeros, at most "
                f"sparsity = {self.sparsity}, not {count!r}"
            )
        return columns[:count], values[:count]

    def _buffers(self, *leading_shape: int) -> tuple[Array, Array]:
        """Return zeroed columns and values, for one row or for an array of rows."""
        shape = (*leading_shape, self.sparsity)
        size = math.prod(shape)
        columns = np.zeros(size + SPARE, np.int64)
        values = np.zeros(size + SPARE, self.dtype)
        return columns[:size].reshape(shape), values[:size].reshape(shape)

    def _check_symmetry(self, j: int, i: int) -> None:
        """Compare the first entries in row i of A_j with their mirror images."""
        columns, values = self._checked_row(j, i)
        for k in columns[:SPOT_CHECKS]:
            mirror_columns, mirror_values = self._checked_row(j, k)
            entry = values[columns == k].sum()
            mirror = mirror_values[mirror_columns == i].sum()
            if abs(entry - np.conj(mirror)) > TOLERANCE * self.norms[j]:
                raise not_hermitian(f"family[{j}]", i, k, entry, mirror)

    def _uncompilable(self, error: Exception) -> ValueError:
        return ValueError(
            "row(j, i, data, columns, values) cannot be compiled by Numba, with values of dtype "
            f"{self.dtype}. It must return a count on every path. For arbitrary Python, use "
            f"RowAccess. Numba says: {error}"
        )

    # Running the compiled loops of `kernels.oracle`.

    def _run(self, loop: str, size: int, rows_each: int, *task: Any, tallies: int = 1) -> Array:
        """Run a loop over range(size), in calls short enough for Ctrl-C and the clock.

        Each step of the loop costs as much as `rows_each` rows. Return its tallies of the entries
        that it read.
        """
        kernel = getattr(oracle_kernels.loops(self._rule), loop)
        entries_each = max(1, rows_each * self.sparsity)
        steps_per_call = max(2, MAX_PER_CALL // entries_each)
        total = np.zeros(tallies, np.int64)
        for start in range(0, size, steps_per_call):
            steps = min(steps_per_call, size - start)
            work = ENTRY_WORK * steps * entries_each
            try:
                pieces = in_parallel(self._run_piece, steps, work, start, kernel, task, tallies)
            except IndexError as error:
                raise ValueError(
                    "row overran its data or its buffers; is sparsity enough?"
                ) from error
            except oracle_kernels.UNCOMPILABLE as error:
                raise self._uncompilable(error) from None
            total += sum(pieces)
            self.meter.check_clock()
        return total

    def _run_piece(
        self, first: int, last: int, start: int, kernel: Any, task: tuple[Any, ...], tallies: int
    ) -> Array:
        """Run one thread's share of a call, with buffers of its own."""
        columns, values = self._buffers(2 * PADDING + 1)
        tally = np.zeros(tallies, np.int64)
        fault = np.array([-1, -1])  # the loop writes the (j, i) of an invalid row here
        given = self._data, self.n, self.norms, columns[PADDING], values[PADDING], tally, fault
        kernel(start + first, start + last, given, *task)
        if fault[0] >= 0:
            self._raise_fault(*fault)
        return tally

    def _raise_fault(self, j: int, i: int) -> None:
        """Read again what a loop refused, to say why. Row −1 means that A_j is not Hermitian."""
        if i < 0:
            self.all_entries(np.array([j]))
        else:
            self._checked_row(j, i)
        raise ValueError(f"family[{j}] is not Hermitian, or its rows differ from call to call")

    # Reads of a few rows.

    def row_products(self, rows: Array, V: Array) -> Array:
        out = np.empty((len(rows), self.m), np.result_type(V, self.dtype))
        self._read_rows(rows, V, 0.0, out)
        return out

    def soft_sums(self, rows: Array, v: Array, softness: float) -> Array:
        out = np.zeros((1, self.m), np.result_type(v, self.dtype))
        self._read_rows(rows, v[:, None], softness, out)
        return out[0].real

    def _read_rows(self, rows: Array, V: Array, softness: float, out: Array) -> None:
        """Fill `out` with the row products, or with their soft sums if `softness` is not 0."""
        if len(rows) == 0:
            return
        vectors = np.ascontiguousarray(V.T, np.result_type(V, self.dtype))
        task = rows.astype(np.int64), vectors, float(softness)
        sizes = self._run("rows_of_all", self.m, len(rows), task, out, tallies=len(rows))
        if self._footprint is not None:
            self._footprint.row_sizes.update(zip(rows.tolist(), sizes.tolist(), strict=True))
        self.mark(rows=rows)
        self.meter.charge(sizes.sum(), sizes.sum())

    # Reads of whole matrices.

    def all_entries(self, indices: Array | None = None) -> tuple[Array, ...]:
        chosen = np.arange(self.m) if indices is None else indices.astype(np.int64)
        columns, values = self._buffers(len(chosen), self.n)
        read = self._run("listing", len(chosen), self.n, chosen, (columns, values))[0]
        self.mark(matrices=chosen)
        self.meter.charge(read, read)
        nonzero = np.nonzero(values)
        owners, rows, _ = nonzero
        listed = owners, rows, columns[nonzero], values[nonzero]
        return hermitian_entries(
            self.n, len(chosen), *listed, name=lambda t: f"family[{chosen[t]}]", share=TOLERANCE
        )

    def merges(self, count: int) -> bool:
        return count * self.n * self.sparsity > MAX_LISTED

    def entries(self, indices: Array, weights: Array) -> Entries:
        """Terms are merged as they pile up, so that memory follows the sum and not the input."""
        fills_the_sum = len(indices) * self.sparsity >= self.n
        dense_sum_fits = self.n**2 <= 4 * MAX_LISTED  # a listed entry takes four numbers
        dense_is_better = fills_the_sum and dense_sum_fits
        if self.merges(len(indices)) and dense_is_better:
            return self._summed_densely(indices, weights)

        at_once = max(1, MAX_LISTED * self.m // self.size)
        if len(indices) <= at_once:
            return self._listed(indices, weights)
        total = sparse.csr_array((self.n, self.n))
        for start in range(0, len(indices), at_once):
            batch = slice(start, start + at_once)
            rows, columns, values = self._listed(indices[batch], weights[batch])
            total += sparse.csr_array((values, (rows, columns)), shape=total.shape)
        merged = total.tocoo()
        return merged.row, merged.col, merged.data

    def _listed(self, indices: Array, weights: Array) -> Entries:
        owners, rows, columns, values = self.all_entries(indices)
        return rows, columns, values * weights[owners]

    def _summed_densely(self, indices: Array, weights: Array) -> Entries:
        total = np.zeros((self.n, self.n), self.dtype)
        task = indices.astype(np.int64), weights.astype(float)
        read = self._run("summing", self.n, len(indices), task, total)[0]
        self.mark(matrices=indices)
        self.meter.charge(read, read)
        allowed = TOLERANCE * (abs(weights) * self.norms[indices]).sum()
        if abs(total - total.conj().T).max() > allowed:
            for j in indices:
                self.all_entries(np.array([j]))  # which names the matrix that is not Hermitian
            raise ValueError(
                "a sum of the family's matrices is not Hermitian, although each of them was when "
                "it was read again; do the rows differ from call to call?"
            )
        total = total / 2 + total.conj().T / 2
        rows, columns = np.nonzero(total)
        return rows, columns, total[rows, columns]

    def quadratic_forms(self, V: Array) -> Array:
        return self._forms(np.arange(self.m), V)

    def selected_forms(self, indices: Array, v: Array) -> Array:
        return self._forms(indices.astype(np.int64), v[:, None])

    def traces(self, X: Array) -> Array:
        return self._forms(np.arange(self.m), X, dense=True)

    def _forms(self, chosen: Array, V: Array, dense: bool = False) -> Array:
        """Return Tr(A V V†) for each chosen matrix, or Tr(A V) if `dense`."""
        out = np.zeros(len(chosen))
        probes = private_generator().normal(size=(self.n, 2))  # on which symmetry is tested
        V = np.ascontiguousarray(V, np.result_type(V, self.dtype))
        width = 1 if dense else V.shape[1]
        read = self._run("forms", len(chosen), self.n * width, chosen, (V, dense, probes), out)[0]
        self.mark(matrices=chosen)
        self.meter.charge(read, read * (width + 2))
        return out

    def count_entries(self, rows: Array, matrices: Array) -> int:
        row_sizes = {} if self._footprint is None else self._footprint.row_sizes
        in_rows = sum(row_sizes[i] for i in rows.tolist())
        whole = np.flatnonzero(matrices)
        other_rows = np.setdiff1d(np.arange(self.n), rows)
        in_other_rows = self._run("counting", len(whole), len(other_rows), whole, other_rows)[0]
        return in_rows + int(in_other_rows)


def _check_rule(row: Any, data: Any) -> None:
    """Raise unless these are a function and data of the kinds that Numba can take."""
    kinds = numbers.Number | np.ndarray | np.bool_
    if not isinstance(data, tuple) or not all(isinstance(item, kinds) for item in data):
        raise ValueError("data must be a tuple of numbers and NumPy arrays")
    if not inspect.isfunction(getattr(row, "py_func", row)):
        raise ValueError("row must be a function row(j, i, data, columns, values), and no method")
