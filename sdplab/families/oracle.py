"""The paper's sparse-row oracle as a user's own compiled function."""

import inspect
import math
import numbers
from typing import Any

import numpy as np
from scipy import sparse

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.families.base import Entries, Operator, Source
from sdplab.families.matrices import hermitian_entries, not_hermitian
from sdplab.families.rule import checked_row, norm_bounds
from sdplab.families.stored import StoredSum
from sdplab.kernels import oracle
from sdplab.kernels.threads import in_parallel
from sdplab.streams import private_generator

LISTED, CALL = 2**22, 2**28  # the most entries in memory at once, and in one compiled call
SPARE = 2**12  # entries after the buffers, so that an unchecked rule's overrun is only an error


class OracleFamily(Source):
    """Matrices that exist only as a rule, read at the speed of compiled code.

    Each row is checked when it is read. Symmetry is checked on a few rows at first, and then on
    each matrix that is read whole, or on their sum if thousands are added up at once.
    Memory is a few numbers for each matrix. Each process compiles the loops around a rule anew,
    which takes a few seconds.

    Args:
        row: `row(j, i, data, columns, values)` writes the nonzeros of row i of matrix j into the
            two zeroed buffers, each column once, and returns their number. It is called from
            several threads. A plain function is compiled here, with checks on its indices and with
            its globals as they are now. A Numba function, be it `row` or one that `row` calls,
            keeps its own settings and globals. Arrays among a plain function's globals and
            closed-over values are copied by the same rule as those in `data`, so read-only and
            mapped ones must not change afterwards.
        n: The dimension.
        m: The number of matrices.
        sparsity: The length of the buffers: the most nonzeros in a row.
        norms: Upper bounds on the operator norms, one each or one for all.
        data: A tuple of numbers and arrays, which is passed to `row`. The arrays are copied,
            unless they are read-only or mapped from a file; those must not change afterwards.
        dtype: `float` for real symmetric matrices, `complex` for Hermitian ones.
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
        super().__init__()
        self.n, self.m = arguments.whole(n, "n"), arguments.whole(m, "m")
        self.sparsity = arguments.whole(sparsity, "sparsity")
        self.norms = norm_bounds(norms, "norms", self.m)
        self.dtype = np.dtype(complex if np.dtype(dtype).kind == "c" else float)
        if not isinstance(data, tuple) or not all(
            isinstance(x, numbers.Number | np.ndarray | np.bool_) for x in data
        ):
            raise ValueError("data must be a tuple of numbers and NumPy arrays")
        if not inspect.isfunction(getattr(row, "py_func", row)):
            raise ValueError(
                "row must be a function row(j, i, data, columns, values), and no method"
            )
        self._data = oracle.frozen(data)
        self._rule = oracle.as_compiled(row, allocates=False)
        try:
            self._rule(0, 0, self._data, *self._buffers())
        except Exception:  # it may only need to make arrays; if not, the next call says why
            self._rule = oracle.as_compiled(row, allocates=True)
        self._row(0, 0)
        for j, i in private_generator().integers([self.m, self.n], size=(8, 2)):
            self._check_mirror(j, i)

    def merges(self, count: int) -> bool:
        return count * self.n * self.sparsity > LISTED

    def _buffers(self, *shape: int) -> tuple[Array, Array]:
        size = math.prod(shape := (*shape, self.sparsity))
        columns, values = np.zeros(size + SPARE, np.int64), np.zeros(size + SPARE, self.dtype)
        return columns[:size].reshape(shape), values[:size].reshape(shape)

    def _check_mirror(self, j: int, i: int) -> None:
        columns, values = self._row(j, i)
        for k in columns[:8]:
            back, mirrored = self._row(j, k)
            entry, mirror = values[columns == k].sum(), mirrored[back == i].sum()
            if abs(entry - np.conj(mirror)) > 1e-9 * self.norms[j]:
                raise not_hermitian(f"family[{j}]", i, k, entry, mirror)

    def _uncompilable(self, error: Exception) -> ValueError:
        return ValueError(
            "row(j, i, data, columns, values) cannot be compiled by Numba, with values of dtype "
            f"{self.dtype}. It must return a count on every path. For arbitrary Python, use "
            f"RowAccess. Numba says: {error}"
        )

    def _row(self, j: int, i: int) -> tuple[Array, Array]:
        columns, values = self._buffers()
        try:
            count = self._rule(int(j), int(i), self._data, columns, values)
        except oracle.UNCOMPILABLE as error:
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
        return checked_row(self, "family", j, i, columns[:count], values[:count], 1e-9)

    def _run(self, loop: str, size: int, rows_each: int, *task: Any, tallies: int = 1) -> Any:
        """Run a loop over range(size), in calls short enough for Ctrl-C and the clock."""
        kernel, each = getattr(oracle.loops(self._rule), loop), max(1, rows_each * self.sparsity)

        def piece(first: int, last: int, start: int) -> Array:
            columns, values = self._buffers(33)  # so that two threads never share a cache line
            tally, fault = np.zeros(tallies, np.int64), np.array([-1, -1])
            given = self._data, self.n, self.norms, columns[16], values[16], tally, fault
            kernel(start + first, start + last, given, *task)
            if fault[0] >= 0:
                self._explain(*fault)
            return tally

        total, step = np.zeros(tallies, np.int64), max(2, CALL // each)
        for start in range(0, size, step):
            count = min(step, size - start)
            try:
                total += sum(in_parallel(piece, count, 5 * count * each, start))
            except IndexError as error:
                raise ValueError(
                    "row overran its data or its buffers; is sparsity enough?"
                ) from error
            except oracle.UNCOMPILABLE as error:
                raise self._uncompilable(error) from None
            self.meter.check_clock()
        return total if tallies > 1 else int(total[0])

    def _explain(self, j: int, i: int) -> None:
        """Raise the error that a compiled loop has found."""
        if i < 0:
            self.all_entries(np.array([j]))
        else:
            self._row(j, i)
        raise ValueError(f"family[{j}] is not Hermitian, or its rows differ from call to call")

    def _rows_of_all(self, rows: Array, V: Array, softness: float, out: Array) -> Array:
        if len(rows):
            task = (
                rows.astype(np.int64),
                np.ascontiguousarray(V.T, np.result_type(V, self.dtype)),
                float(softness),
            )
            sizes = self._run("rows_of_all", self.m, len(rows), task, out, tallies=len(rows))
            sizes = np.atleast_1d(sizes)
            if self._footprint is not None:
                self._footprint.sizes.update(zip(rows.tolist(), sizes.tolist(), strict=True))
            self.mark(rows=rows)
            self.meter.charge(sizes.sum(), sizes.sum())
        return out

    def row_products(self, rows: Array, V: Array) -> Array:
        out = np.empty((len(rows), self.m), np.result_type(V, self.dtype))
        return self._rows_of_all(rows, V, 0.0, out)

    def soft_sums(self, rows: Array, v: Array, softness: float) -> Array:
        out = np.zeros((1, self.m), np.result_type(v, self.dtype))
        return self._rows_of_all(rows, v[:, None], softness, out)[0].real

    def all_entries(self, indices: Array | None = None) -> tuple[Array, ...]:
        chosen = np.arange(self.m) if indices is None else indices.astype(np.int64)
        columns, values = self._buffers(len(chosen), self.n)
        read = self._run("listing", len(chosen), self.n, chosen, (columns, values))
        self.mark(matrices=chosen)
        self.meter.charge(read, read)
        owners, rows, _ = where = np.nonzero(values)
        listed = owners, rows, columns[where], values[where]
        return hermitian_entries(
            self.n, len(chosen), *listed, lambda t: f"family[{chosen[t]}]", 1e-9
        )

    def entries(self, indices: Array, weights: Array) -> Entries:
        """Terms are merged as they pile up, so that memory follows the sum and not the input."""
        fills_the_sum = len(indices) * self.sparsity >= self.n
        if self.merges(len(indices)) and fills_the_sum and self.n**2 <= 4 * LISTED:
            return self._summed_densely(indices, weights)
        total, step = sparse.csr_array((self.n, self.n)), max(1, LISTED * self.m // self.size)
        for start in range(0, max(1, len(indices)), step):
            owners, rows, columns, values = self.all_entries(indices[start : start + step])
            values = values * weights[start + owners]
            if len(indices) <= step:
                return rows, columns, values
            total += sparse.csr_array((values, (rows, columns)), shape=total.shape)
        merged = total.tocoo()
        return merged.row, merged.col, merged.data

    def _summed_densely(self, indices: Array, weights: Array) -> Entries:
        total = np.zeros((self.n, self.n), self.dtype)
        task = indices.astype(np.int64), weights.astype(float)
        read = self._run("summing", self.n, len(indices), task, total)
        self.mark(matrices=indices)
        self.meter.charge(read, read)
        allowed = 1e-9 * (abs(weights) * self.norms[indices]).sum()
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

    def _forms(self, chosen: Array, V: Array, dense: bool = False) -> Array:
        out, probes = np.zeros(len(chosen)), private_generator().normal(size=(self.n, 2))
        V, width = (
            np.ascontiguousarray(V, np.result_type(V, self.dtype)),
            1 if dense else V.shape[1],
        )
        read = self._run("forms", len(chosen), self.n * width, chosen, (V, dense, probes), out)
        self.mark(matrices=chosen)
        self.meter.charge(read, read * (width + 2))
        return out

    def quadratic_forms(self, V: Array) -> Array:
        return self._forms(np.arange(self.m), V)

    def selected_forms(self, indices: Array, v: Array) -> Array:
        return self._forms(indices.astype(np.int64), v[:, None])

    def traces(self, X: Array) -> Array:
        return self._forms(np.arange(self.m), X, dense=True)

    def empty_sum(self) -> Operator:
        return StoredSum(self)

    def count_entries(self, rows: Array, matrices: Array) -> int:
        sizes = self._footprint.sizes if self._footprint else {}
        whole, others = np.flatnonzero(matrices), np.setdiff1d(np.arange(self.n), rows)
        return sum(map(sizes.__getitem__, rows.tolist())) + self._run(
            "counting", len(whole), len(others), whole, others
        )
