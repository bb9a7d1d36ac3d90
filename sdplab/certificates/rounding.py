"""Facts about dense matrices that hold in spite of floating-point arithmetic.

They rest on two textbook bounds, barring underflow. A sum of k products errs by at most γ(k) times
the sum of their magnitudes. And if the Cholesky factorisation of an n × n matrix with a unit
diagonal runs to its end, then some matrix within n·γ(n) of it is positive semidefinite.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.families.matrices import blocks


def gamma(terms: Any) -> Any:
    """Return γ(k), with room for complex products and a few more roundings."""
    return (terms + 4) * 2.0**-51


def stacks(*matrices: Array) -> Iterator[tuple[Any, ...]]:
    """Yield an index of the matrices' common diagonal blocks of one size, and those blocks."""
    for index in blocks(np.any([M != 0 for M in matrices], axis=0)):
        where = index[:, :, None], index[:, None, :]
        yield where, *(M[where] for M in matrices)


def is_positive(M: Array, error: Array) -> bool:
    """Prove that all Hermitian matrices within `error` of M, entry by entry, are semidefinite.

    M may be a stack. It is scaled to a unit diagonal, so that small entries get small margins.
    """
    n, diagonal = M.shape[-1], M.diagonal(0, -2, -1).real
    empty = ~((M != 0) | (error != 0)).any(axis=-1)
    if not (empty | (diagonal > 0)).all():
        return False
    scale = 1 / np.sqrt(diagonal + empty)
    down, across = scale[..., :, None], scale[..., None, :]
    with np.errstate(over="ignore", invalid="ignore"):
        margin = (down * error * across).sum(axis=-1) + n * gamma(n)
        scaled = down * M * across + np.eye(n) * (empty - margin)[..., None]
    try:
        return bool(np.isfinite(scaled).all() and np.isfinite(np.linalg.cholesky(scaled)).all())
    except np.linalg.LinAlgError:
        return False


def largest_eigenvalue(M: Array, error: Array) -> float:
    """Bound λ_max from above for all Hermitian matrices within `error` of M."""
    if not (np.isfinite(M).all() and np.isfinite(error).all()):
        return np.inf
    return max(_largest(block, near) for _, block, near in stacks(M, error))


def _largest(M: Array, error: Array) -> float:
    n, guess = M.shape[-1], float(np.linalg.eigvalsh(M).max())
    noise = 2 * n * gamma(n) * (abs(M.diagonal(0, -2, -1)) + abs(guess)) + 2 * error.sum(axis=-1)
    pad = max(float(noise.min(where=noise > 0, initial=noise.max())), 1e-320)
    while guess + pad < 1e307 and not is_positive((guess + pad) * np.eye(n) - M, error):
        pad *= 8
    if guess + pad > 0 and guess <= noise.max() and is_positive(-M, error):
        return 0.0  # which matters where no trace bound is known
    return guess + pad if guess + pad < 1e307 else np.inf
