"""Checks on the matrices that a caller passes. Each error names the matrix."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sdplab import arguments, memory
from sdplab.arguments import Array
from sdplab.families.base import Operator

Namer = Callable[[int], str]
ROUND_OFF = 1e-10  # asymmetry up to this share of a matrix's largest entry is averaged away


def round_off(dtype: Any) -> float:
    """Return that share for numbers of this type: 6e-6 for float32."""
    inexact = dtype in (np.float16, np.float32, np.complex64)
    return float(np.finfo(dtype).eps) ** 0.75 if inexact else ROUND_OFF


def precision(matrix: Any) -> float:
    """Return the same for an array, or for lists of numbers."""
    while isinstance(matrix, list | tuple) and matrix:
        matrix = matrix[0]
    matrix = matrix.to_numpy() if hasattr(matrix, "to_numpy") else matrix
    return round_off(getattr(matrix, "dtype", None))


def square(matrix: Any, name: str) -> Any:
    """Return a finite square matrix as a float or complex array, dense or in coordinate form."""
    if hasattr(matrix, "dims") and hasattr(matrix, "full"):  # QuTiP's Qobj, of version 5 or 4
        matrix = matrix.to("csr").data_as("csr_matrix") if hasattr(matrix, "to") else matrix.data
    elif hasattr(matrix, "tocsr") and not sparse.issparse(matrix):  # such as QuSpin's operators
        matrix = matrix.tocsr()
    elif isinstance(matrix, Operator):
        matrix = matrix.to_sparse()
    matrix = matrix.tocoo() if sparse.issparse(matrix) else arguments.floats(matrix, name)
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] == 0:
        raise ValueError(f"{name} must be a square matrix with at least one row, not shape {shape}")
    if sparse.issparse(matrix):
        bad = np.flatnonzero(~np.isfinite(matrix.data))
        if len(bad):
            where = f"[{matrix.row[bad[0]]}, {matrix.col[bad[0]]}]"
            raise ValueError(f"{name} has NaN or infinity at {where}")
        if matrix.dtype not in (float, complex):
            matrix = matrix.astype(complex if matrix.dtype.kind == "c" else float)
    return matrix


def not_hermitian(name: str, i: int, k: int, entry: complex, mirror: complex) -> ValueError:
    """Describe a pair of entries that are not each other's conjugate."""
    if i == k:
        return ValueError(f"{name} is not Hermitian: its diagonal entry [{i}, {i}] is {entry:g}")
    d = next(
        (d for d in range(6, 17) if f"{entry + 0:.{d}g}" != f"{mirror.conjugate() + 0:.{d}g}"), 17
    )
    return ValueError(
        f"{name} is not Hermitian: entry [{i}, {k}] is {entry:.{d}g} "
        f"but entry [{k}, {i}] is {mirror:.{d}g}"
    )


def hermitian(matrix: Any, name: str, share: float = 0.0) -> Any:
    """Return a private, exactly Hermitian copy of one matrix, dense or in compressed rows."""
    M = square(matrix, name)
    memory.require(40.0 * M.shape[0], f"{name}, of size {M.shape[0]:,},")
    M = sparse.csr_array(M) if sparse.issparse(M) else M
    adjoint = M.conj().T
    adjoint = adjoint.tocsr() if sparse.issparse(M) else adjoint
    skew = abs(M - adjoint)
    if skew.max() > max(share, precision(matrix)) * abs(M).max():
        i, k = divmod(int(skew.argmax()), M.shape[0])
        raise not_hermitian(name, i, k, M[i, k], M[k, i])
    M = M / 2 + adjoint / 2
    if M.dtype.kind == "c" and not abs(M.imag).max():
        M = M.real.copy()
    return M if sparse.issparse(M) else np.ascontiguousarray(M)


def hermitian_entries(
    n: int,
    m: int,
    owners: Array,
    rows: Array,
    columns: Array,
    values: Array,
    name: Namer,
    share: Any,
) -> tuple[Array, Array, Array, Array]:
    """Check m matrices at once, in memory that is linear in their entries.

    Entry e lies in matrix owners[e]. Repeated entries add up and zeros are dropped. The result
    is sorted by matrix, row and column. `name` names a matrix, given its index.
    `share` is the asymmetry allowed, for all matrices or for each.
    """
    # Number the nonempty (matrix, row) pairs: the family becomes one block-diagonal matrix.
    keys = np.concatenate([owners * n + rows, owners * n + columns])
    if m * n <= len(keys):  # few pairs are empty, so numbering all of them saves a sort
        lines, position = np.arange(m * n), keys
    else:
        lines, position = np.unique(keys, return_inverse=True)
    shape = (len(lines) + 1, len(lines) + 1)
    M = sparse.csr_array((values, (position[: len(rows)], position[len(rows) :])), shape=shape)
    adjoint = M.conj().T.tocsr()

    largest, listed, skew = np.zeros(m), M.tocoo(), (M - adjoint).tocoo()
    np.maximum.at(largest, lines[listed.row] // n, abs(listed.data))
    bad = np.flatnonzero(abs(skew.data) > (share * largest)[lines[skew.row] // n])
    if len(bad):
        a, b = skew.row[bad[0]], skew.col[bad[0]]
        raise not_hermitian(name(lines[a] // n), lines[a] % n, lines[b] % n, M[a, b], M[b, a])

    M = M / 2 + adjoint / 2  # the sum drops zeros
    M.sort_indices()
    listed = M.tocoo()
    values = listed.data if listed.data.imag.any() else np.ascontiguousarray(listed.data.real)
    return lines[listed.row] // n, lines[listed.row] % n, lines[listed.col] % n, values


def blocks(pattern: Any) -> list[Array]:
    """Find the diagonal blocks of a symmetric pattern: an array for each size, a row for each."""
    labels = csgraph.connected_components(sparse.csr_array(pattern), directed=False)[1]
    sizes = np.bincount(labels)[labels]
    order = np.lexsort((labels, sizes))
    return [order[sizes[order] == size].reshape(-1, size) for size in np.unique(sizes)]
