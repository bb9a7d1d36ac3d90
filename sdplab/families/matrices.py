"""Checks on the matrices that a caller passes. Each error names the matrix."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sdplab import arguments, memory
from sdplab.arguments import Array
from sdplab.families.base import Operator

ROUND_OFF = 1e-10  # asymmetry up to this share of a matrix's largest entry is averaged away
ROW_BYTES = 40.0  # the memory to ask for, for each row, before a matrix is compressed by rows


def round_off(dtype: Any) -> float:
    """Return the share of asymmetry that is put down to round-off in numbers of this type.

    Below double precision, three quarters of the digits must agree: the share is 6e-6 for float32.
    """
    if dtype in (np.float16, np.float32, np.complex64):
        return float(np.finfo(dtype).eps) ** 0.75
    return ROUND_OFF


def precision(matrix: Any) -> float:
    """Return `round_off` for the numbers in an array, a table or nested lists."""
    while isinstance(matrix, list | tuple) and matrix:
        matrix = matrix[0]
    if hasattr(matrix, "to_numpy"):
        matrix = matrix.to_numpy()
    return round_off(getattr(matrix, "dtype", None))


def square(matrix: Any, name: str) -> Any:
    """Return a finite square matrix as a float or complex array, dense or in coordinate form."""
    matrix = _unwrapped(matrix)
    matrix = matrix.tocoo() if sparse.issparse(matrix) else arguments.floats(matrix, name)
    shape = matrix.shape
    is_square = len(shape) == 2 and shape[0] == shape[1]
    if not is_square or shape[0] == 0:
        raise ValueError(f"{name} must be a square matrix with at least one row, not shape {shape}")
    if sparse.issparse(matrix):
        bad = np.flatnonzero(~np.isfinite(matrix.data))
        if len(bad):
            where = f"[{matrix.row[bad[0]]}, {matrix.col[bad[0]]}]"
            raise ValueError(f"{name} has NaN or infinity at {where}")
        if matrix.dtype not in (float, complex):
            matrix = matrix.astype(complex if matrix.dtype.kind == "c" else float)
    return matrix


def _unwrapped(matrix: Any) -> Any:
    """Return the matrix inside an operator, ours or another library's, and all else as it is."""
    if hasattr(matrix, "dims") and hasattr(matrix, "full"):  # QuTiP's Qobj, of version 5 or 4
        return matrix.to("csr").data_as("csr_matrix") if hasattr(matrix, "to") else matrix.data
    if hasattr(matrix, "tocsr") and not sparse.issparse(matrix):  # such as QuSpin's operators
        return matrix.tocsr()
    if isinstance(matrix, Operator):
        return matrix.to_sparse()
    return matrix


def not_hermitian(name: str, i: int, k: int, entry: complex, mirror: complex) -> ValueError:
    """Describe a pair of entries that are not each other's conjugate."""
    if i == k:
        return ValueError(f"{name} is not Hermitian: its diagonal entry [{i}, {i}] is {entry:g}")
    digits = _digits_to_tell_apart(entry, mirror.conjugate())
    return ValueError(
        f"{name} is not Hermitian: entry [{i}, {k}] is {entry:.{digits}g} "
        f"but entry [{k}, {i}] is {mirror:.{digits}g}"
    )


def _digits_to_tell_apart(a: complex, b: complex) -> int:
    """Return the fewest digits, from the usual 6 to a float's 17, at which two numbers differ."""
    for digits in range(6, 17):
        if f"{a + 0:.{digits}g}" != f"{b + 0:.{digits}g}":  # adding 0 turns −0 into 0
            return digits
    return 17


def hermitian(matrix: Any, name: str, share: float = 0.0) -> Any:
    """Return a private, exactly Hermitian copy of one matrix, dense or in compressed rows.

    Its asymmetry may be `share` of its largest entry, or what its precision explains.
    """
    M = square(matrix, name)
    n = M.shape[0]
    memory.require(ROW_BYTES * n, f"{name}, of size {n:,},")
    if sparse.issparse(M):
        M = sparse.csr_array(M)
        adjoint = M.conj().T.tocsr()
    else:
        adjoint = M.conj().T
    skew = abs(M - adjoint)
    if skew.max() > max(share, precision(matrix)) * abs(M).max():
        i, k = divmod(int(skew.argmax()), n)
        raise not_hermitian(name, i, k, M[i, k], M[k, i])
    M = M / 2 + adjoint / 2
    if M.dtype.kind == "c" and abs(M.imag).max() == 0:
        M = M.real.copy()
    return M if sparse.issparse(M) else np.ascontiguousarray(M)


def hermitian_entries(
    n: int,
    m: int,
    owners: Array,
    rows: Array,
    columns: Array,
    values: Array,
    name: Callable[[int], str],
    share: Any,
) -> tuple[Array, Array, Array, Array]:
    """Check m matrices at once, in memory that is linear in their entries.

    Entry e lies in matrix owners[e]. Repeated entries add up and zeros are dropped. The result
    is sorted by matrix, row and column. `name` names a matrix, given its index.
    `share` is the asymmetry allowed, for all matrices or for each.
    """
    M, origins = _block_diagonal(n, m, owners, rows, columns, values)
    owner_of, row_of = np.divmod(origins, n)
    adjoint = M.conj().T.tocsr()

    listed = M.tocoo()
    allowed = share * largest_by_owner(m, owner_of[listed.row], abs(listed.data))
    skew = (M - adjoint).tocoo()
    bad = np.flatnonzero(abs(skew.data) > allowed[owner_of[skew.row]])
    if len(bad):
        a = skew.row[bad[0]]
        b = skew.col[bad[0]]
        raise not_hermitian(name(owner_of[a]), row_of[a], row_of[b], M[a, b], M[b, a])

    M = M / 2 + adjoint / 2  # the sum drops zeros
    M.sort_indices()
    listed = M.tocoo()
    values = listed.data if listed.data.imag.any() else np.ascontiguousarray(listed.data.real)
    return owner_of[listed.row], row_of[listed.row], row_of[listed.col], values


def _block_diagonal(
    n: int, m: int, owners: Array, rows: Array, columns: Array, values: Array
) -> tuple[Any, Array]:
    """Lay m matrices along the diagonal of one, which may leave out their empty rows.

    Return it, and for each of its rows the origin j·n + i: it is row i of matrix j.
    """
    keys = np.concatenate([owners * n + rows, owners * n + columns])
    if m * n <= len(keys):  # few rows are empty, so keeping all of them saves a sort
        origins = np.arange(m * n)
        places = keys
    else:
        origins, places = np.unique(keys, return_inverse=True)
    size = len(origins) + 1  # one row to spare, so that the matrix is never empty
    coordinates = places[: len(rows)], places[len(rows) :]
    return sparse.csr_array((values, coordinates), shape=(size, size)), origins


def largest_by_owner(m: int, owners: Array, sizes: Array) -> Array:
    """Return, for each of m matrices, the largest of the sizes that it owns, or 0."""
    largest = np.zeros(m)
    np.maximum.at(largest, owners, sizes)
    return largest


def blocks(pattern: Any) -> list[Array]:
    """Find the diagonal blocks of a symmetric pattern: an array for each size, a row for each."""
    labels = csgraph.connected_components(sparse.csr_array(pattern), directed=False)[1]
    sizes = np.bincount(labels)[labels]
    order = np.lexsort((labels, sizes))
    return [order[sizes[order] == size].reshape(-1, size) for size in np.unique(sizes)]
