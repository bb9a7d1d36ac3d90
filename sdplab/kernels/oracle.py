"""Compiled loops around a user's own row function. They are made once for each function.

Each loop takes a range, and `given`: the rule's data, n, the norms, two buffers for one matrix's
row, a tally of the entries read, and a place for the (j, i) of an invalid row, at which it stops.
"""

import functools
from collections.abc import Collection
from types import (
    BuiltinFunctionType,
    CellType,
    CodeType,
    FunctionType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, cast

import numba
import numpy as np
from numba.core import errors
from numba.extending import is_jitted

from sdplab.arguments import Array
from sdplab.kernels.compiled import OPTIONS, F
from sdplab.kernels.readout import soften

PLAIN_MATHS = {"numpy", "math", "cmath"}  # Numba has its own code for these modules
UNCOMPILABLE = (
    errors.NumbaError,
    getattr(errors, "UnsupportedBytecodeError", TypeError),
    TypeError,
    NotImplementedError,
)


def _jit(function: F, **more: Any) -> F:
    """Compile with no cache on disk, which could not tell one user's rule from another's.

    Counting references to arrays would take ten times as long as a row, so it is off. The price is
    that such a function cannot make new arrays.
    """
    return cast(F, numba.njit(**OPTIONS, **{"_nrt": False, **more})(function))


def as_compiled(row: Any, allocates: bool) -> Any:
    """Compile a plain function, with checks on its indices. One from Numba stays as it is.

    The globals and closed-over values are copied now, so that workers see the same ones later.
    """
    if is_jitted(row):
        return row
    used = _names_in(row.__code__)
    names = {k: frozen(v, used) if k in used else v for k, v in row.__globals__.items()}
    closed_over = [frozen(cell.cell_contents, used) for cell in row.__closure__ or ()]
    defaults = frozen(row.__defaults__ or ())
    twin = FunctionType(
        row.__code__, names, row.__name__, defaults, tuple(map(CellType, closed_over))
    )
    within_reach = [*closed_over, *defaults, *(names[name] for name in used if name in names)]
    if _has_users_function(within_reach, used):
        # Numba hands a caller's settings down to the user's helper, which then keeps them for good.
        return numba.njit(twin, nogil=True, boundscheck=True)
    return _jit(twin, boundscheck=True, forceinline=True, _nrt=allocates)


def frozen(value: Any, attributes: Collection[str] = ()) -> Any:
    """Return a value that later writes to the caller's arrays do not reach.

    Of a module, only the given attributes are looked at.
    """
    if isinstance(value, tuple):
        items = map(frozen, value)
        return value._make(items) if hasattr(value, "_make") else tuple(items)
    if isinstance(value, ModuleType):
        wanted = {name: vars(value)[name] for name in attributes if name in vars(value)}
        if not any(map(_may_change, wanted.values())):
            return value
        twin = ModuleType(f"frozen {value.__name__}")
        vars(twin).update({name: frozen(part) for name, part in wanted.items()})
        return twin
    return value.copy(order="K") if _may_change(value) else value


def _may_change(value: Any) -> bool:
    """Whether this is a writable array in memory. One that maps a file may be too large to copy."""
    if not isinstance(value, np.ndarray):
        return False
    return value.flags.writeable and getattr(value, "filename", None) is None


def _names_in(code: CodeType) -> set[str]:
    """List the globals and attributes that a function names, its inner functions included."""
    inner = [_names_in(part) for part in code.co_consts if isinstance(part, CodeType)]
    return set(code.co_names).union(*inner)


def _has_users_function(values: list[Any], attributes: set[str]) -> bool:
    """Look among the values, and these attributes of their modules, for more than plain maths."""
    waiting = list(values)
    seen = set()
    while waiting:
        value = waiting.pop()
        if id(value) in seen:
            continue
        seen.add(id(value))
        if isinstance(value, ModuleType):
            if value.__name__.partition(".")[0] not in PLAIN_MATHS:
                waiting += [vars(value)[name] for name in attributes if name in vars(value)]
        elif isinstance(value, tuple):
            waiting += value
        elif callable(value) and not isinstance(value, np.ufunc | BuiltinFunctionType):
            return True
    return False


@functools.lru_cache(maxsize=32)
def loops(row: Any) -> SimpleNamespace:
    """Return the loops for one compiled rule. Each is compiled when it is first called."""

    def checked(j: int, i: int, data: Any, n: int, norm: Any, columns: Array, values: Array) -> int:
        for e in range(len(columns)):  # a rule may add to what it finds
            columns[e], values[e] = 0, 0
        count, squares = np.int64(row(j, i, data, columns, values)), 0.0
        if not 0 <= count <= len(columns):
            return -1
        for e in range(count):
            squares += values[e].real ** 2 + values[e].imag ** 2
            if not 0 <= columns[e] < n:
                return -1
        return int(count) if squares <= norm * norm * (1 + 1e-9) else -1

    fetch = _jit(checked, forceinline=True)

    @_jit
    def rows_of_all(first: int, last: int, given: Any, task: Any, out: Array) -> None:
        """Set out[t, j] to (A_j v_t)[rows[t]], or with a softness add the estimate to out[0, j]."""
        data, n, norms, columns, values, tally, fault = given
        rows, V, softness = task
        for start in range(first, last, 2048):  # so that `out` stays in the cache
            for t in range(len(rows)):
                i, v, size = rows[t], V[t % len(V)], 0
                inverse = 1 / v[i] if softness else v[i]
                for j in range(start, min(start + 2048, last)):
                    norm = norms[np.uint64(j)]
                    count = fetch(j, i, data, n, norm, columns, values)
                    if count < 0:
                        fault[0], fault[1] = j, i
                        return
                    total, size = 0 * v[0], size + count
                    for e in range(count):
                        total += values[e] * v[np.uint64(columns[e])]
                    if softness:
                        out[0, j] += soften((total * inverse).real, softness / (norm + 1e-300))
                    else:
                        out[t, j] = total
                tally[t] += size

    @_jit
    def listing(first: int, last: int, given: Any, chosen: Array, out: Any) -> None:
        """Write row i of matrix chosen[t] to out[0][t, i] and out[1][t, i]. Pad it with zeros."""
        data, n, norms, _, _, tally, fault = given
        size = 0
        for t in range(first, last):
            for i in range(n):
                j, columns, values = chosen[t], out[0][t, i], out[1][t, i]
                count = fetch(j, i, data, n, norms[j], columns, values)
                if count < 0:
                    fault[0], fault[1] = j, i
                    return
                for e in range(count, len(values)):
                    values[e] = 0
                size += count
        tally[0] = size

    @_jit
    def forms(first: int, last: int, given: Any, chosen: Array, task: Any, out: Array) -> None:
        """Set out[t] to Tr(A V V†) for A = A_chosen[t], or if `dense` to Tr(A V).

        The probes are random u and w. If uᵀAw and wᵀAu are not conjugate, row −1 is the fault.
        """
        data, n, norms, columns, values, tally, fault = given
        V, dense, probes = task
        size = 0
        for t in range(first, last):
            j, total, skew = chosen[t], 0.0, 0j
            for i in range(n):
                count = fetch(j, i, data, n, norms[j], columns, values)
                if count < 0:
                    fault[0], fault[1] = j, i
                    return
                size += count
                for e in range(count):
                    k, a = columns[e], values[e]
                    there, back = probes[i, 0] * probes[k, 1], probes[k, 0] * probes[i, 1]
                    skew += a * there - np.conj(a) * back
                    overlap = V[k, i] if dense else np.conj(V[i, 0]) * V[k, 0]
                    for c in range(1, 0 if dense else V.shape[1]):
                        overlap += np.conj(V[i, c]) * V[k, c]
                    total += (a * overlap).real
            if abs(skew) > 1e-9 * n**0.5 * norms[j]:
                fault[0], fault[1] = j, -1
            out[t] = total
        tally[0] = size

    @_jit
    def summing(first: int, last: int, given: Any, task: Any, out: Array) -> None:
        """Add rows `first` to `last` of Σ_t weights[t]·A_chosen[t] to the dense `out`."""
        data, n, norms, columns, values, tally, fault = given
        chosen, weights = task
        size = 0
        for i in range(first, last):
            for t in range(len(chosen)):
                j = chosen[t]
                count = fetch(j, i, data, n, norms[j], columns, values)
                if count < 0:
                    fault[0], fault[1] = j, i
                    return
                size += count
                for e in range(count):
                    out[i, np.uint64(columns[e])] += weights[t] * values[e]
        tally[0] = size

    @_jit
    def counting(first: int, last: int, given: Any, chosen: Array, rows: Array) -> None:
        """Count the entries of the chosen matrices in these rows."""
        data, _, _, columns, values, tally, _ = given
        size = 0
        for j in chosen[first:last]:
            for i in rows:
                columns[:], values[:] = 0, 0
                size += np.int64(row(j, i, data, columns, values))  # type: ignore[assignment]
        tally[0] = size

    return SimpleNamespace(
        rows_of_all=rows_of_all, listing=listing, forms=forms, summing=summing, counting=counting
    )
