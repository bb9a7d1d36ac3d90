"""Compiled loops for stored matrices.

They stand in for BLAS, whose order of summation can change with its number of threads.
"""

import numpy as np

from sdplab.arguments import Array
from sdplab.kernels.compiled import compiled


@compiled
def dense_product(first: int, last: int, M: Array, V: Array, out: Array) -> None:
    """Add rows `first` to `last` of M @ V to `out`."""
    n, k = V.shape
    if k == 1:
        v = V.ravel()
        for i in range(first, last):
            total = out[i, 0]
            for column in range(n):
                total += M[i, column] * v[column]
            out[i, 0] = total
        return
    for i in range(first, last):
        for column in range(n):
            entry = M[i, column]
            for t in range(k):
                out[i, t] += entry * V[column, t]


@compiled
def csr_product(
    first: int, last: int, starts: Array, columns: Array, values: Array, V: Array, out: Array
) -> None:
    """The same for a matrix in compressed sparse rows."""
    k = V.shape[1]
    if k == 1:
        v = V.ravel()
        for i in range(first, last):
            total = out[i, 0]
            for e in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
                total += values[e] * v[np.uint64(columns[e])]  # unsigned: no test for wrap-around
            out[i, 0] = total
        return
    for i in range(first, last):
        for e in range(starts[i], starts[i + 1]):
            entry, source = values[e], V[columns[e]]
            for t in range(k):
                out[i, t] += entry * source[t]


@compiled
def row_products(
    starts: Array, owners: Array, columns: Array, values: Array, rows: Array, V: Array, out: Array
) -> int:
    """Add (A_j v_t)[rows[t]] to out[t, j], and return the number of entries read."""
    read = 0
    for t, i in enumerate(rows):
        v = t % V.shape[1]
        for e in range(starts[i], starts[i + 1]):
            out[t, owners[e]] += values[e] * V[columns[e], v]
        read += starts[i + 1] - starts[i]
    return read


@compiled
def quadratic_forms(
    starts: Array, owners: Array, columns: Array, values: Array, V: Array, m: int
) -> Array:
    """Return Tr(A_j V V†) for every j."""
    out = np.zeros(m)
    for i in range(len(V)):
        for e in range(starts[i], starts[i + 1]):
            source = V[columns[e]]
            overlap = np.conj(V[i, 0]) * source[0]
            for t in range(1, len(source)):
                overlap += np.conj(V[i, t]) * source[t]
            out[owners[e]] += (values[e] * overlap).real
    return out


@compiled
def concatenated_ranges(starts: Array, chosen: Array) -> tuple[Array, Array]:
    """List the positions starts[c] ≤ e < starts[c + 1] for each c = chosen[t], and each one's t."""
    size = 0
    for c in chosen:
        size += starts[c + 1] - starts[c]
    positions, origins = np.empty(size, np.int64), np.empty(size, np.int64)
    size = 0
    for t, c in enumerate(chosen):
        for e in range(starts[c], starts[c + 1]):
            positions[size], origins[size] = e, t
            size += 1
    return positions, origins


@compiled
def turn_rows(starts: Array, columns: Array, values: Array, momentum: float, U: Array) -> None:
    """Turn each unit row of U in turn towards that row of M @ U, and by `momentum` beyond it."""
    n, k = U.shape
    pull = np.empty(k, U.dtype)
    for i in range(n):
        pull[:] = 0
        for e in range(starts[i], starts[i + 1]):
            entry, source = values[e], U[columns[e]]
            for t in range(k):
                pull[t] += entry * source[t]
        strength = _length(pull)
        if strength == 0:
            continue
        forward = (1 + momentum) / strength
        for t in range(k):
            pull[t] = forward * pull[t] - momentum * U[i, t]
        scale = 1 / _length(pull)
        for t in range(k):
            U[i, t] = scale * pull[t]


@compiled
def _length(v: Array) -> float:
    total = 0.0
    for t in range(len(v)):
        total += v[t].real ** 2 + v[t].imag ** 2
    return np.sqrt(total)
