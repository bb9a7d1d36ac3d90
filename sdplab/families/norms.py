"""Bounds on the operator norms of stored matrices, with round-off allowed for."""

import numpy as np

from sdplab.arguments import Array
from sdplab.families.matrices import largest_by_owner
from sdplab.round_off import gamma, rounded_up


def from_rows(m: int, owners: Array, starts: Array, values: Array) -> tuple[Array, Array]:
    """Bound each norm below by its longest row, and above by its row sums or Frobenius norm.

    Entry e lies in matrix owners[e], and `starts` lists the first entry of each nonempty row.
    """
    sizes = abs(values)
    scale = largest_by_owner(m, owners, sizes)
    sizes /= scale[owners]  # so that the squares neither overflow nor vanish
    row_norms = np.sqrt(np.add.reduceat(sizes**2, starts))
    longest = largest_by_owner(m, owners[starts], row_norms)

    row_sums = np.add.reduceat(sizes, starts)
    row_sizes = np.diff(starts, append=len(values))
    first = values[starts]
    # A row of one real or imaginary entry has no round-off, so a Pauli matrix keeps its norm of 1.
    real_or_imaginary = (first.real == 0) | (first.imag == 0)
    is_exact = (row_sizes == 1) & real_or_imaginary
    row_sums = np.where(is_exact, row_sums, rounded_up(row_sums, row_sizes))
    largest_sum = largest_by_owner(m, owners[starts], row_sums)

    squares = np.bincount(owners, sizes**2, minlength=m)
    frobenius = rounded_up(np.sqrt(squares), np.bincount(owners, minlength=m))
    return scale * longest, scale * np.minimum(largest_sum, frobenius)


def from_eigenvalues(block: Array) -> float:
    """Return a bound just above a nonzero Hermitian array's norm, or infinity if none is proved.

    The computed eigenvalues only suggest a bound t. It is proved by factorising I ± block/t: if
    Cholesky's method runs to its end on a matrix whose diagonal is at most 2, then some matrix
    within 2·n·γ(n) of that one is positive semidefinite.
    """
    n = len(block)
    margin = n * gamma(n)
    suggested = abs(np.linalg.eigvalsh(block)).max() * (1 + margin)
    try:
        np.linalg.cholesky(np.eye(n) - block / suggested)
        np.linalg.cholesky(np.eye(n) + block / suggested)
    except np.linalg.LinAlgError:
        return np.inf
    return float(suggested * (1 + 2 * margin))
