"""Facts about matrices that hold in spite of floating-point arithmetic.

They rest on two textbook bounds. A sum of k products errs by at most γ(k) times the sum of their
magnitudes, plus TINY for underflow. And if the Cholesky factorisation of an n × n matrix with a
unit diagonal runs to its end, then some matrix within n·γ(n) of it is positive semidefinite.
"""

import math
import operator
from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families.matrices import blocks
from sdplab.round_off import gamma

TINY = 1e-305


def underflow(a: Any, b: Any = 1.0) -> float:
    """Return what the products a·b may lose to underflow: nothing, if each has a factor of 0."""
    return TINY if np.any((a != 0) & (b != 0)) else 0.0


def stacks(*matrices: Any) -> Iterator[tuple[Any, ...]]:
    """Yield an index of the common diagonal blocks of one size, and dense stacks of them."""
    for index in blocks(reduce(operator.add, (M != 0 for M in matrices))):
        i, k = np.broadcast_arrays(index[:, :, None], index[:, None, :])
        if index.shape[1] == matrices[0].shape[0]:
            yield (i, k), *((M.toarray() if sparse.issparse(M) else M)[None] for M in matrices)
        else:
            yield (i, k), *(M[i.ravel(), k.ravel()].reshape(i.shape) for M in matrices)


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


def largest_eigenvalue(M: Any, error: Any) -> float:
    """Bound λ_max from above for all Hermitian matrices within `error` of M."""
    return max(_largest(block, near) for _, block, near in stacks(M, error))


def _largest(M: Array, error: Array) -> float:
    if not (np.isfinite(M).all() and np.isfinite(error).all()):
        return np.inf
    n, guess = M.shape[-1], float(np.linalg.eigvalsh(M).max())
    noise = 2 * n * gamma(n) * (abs(M.diagonal(0, -2, -1)) + abs(guess)) + 2 * error.sum(axis=-1)
    pad = max(float(noise.min(where=noise > 0, initial=noise.max())), 1e-320)
    while guess + pad < 1e307 and not is_positive((guess + pad) * np.eye(n) - M, error):
        pad *= 8
    if guess + pad > 0 and guess <= noise.max() and is_positive(-M, error):
        return 0.0  # which matters where no trace bound is known
    return guess + pad if guess + pad < 1e307 else np.inf


def summed(n: int, entries: tuple[Array, ...]) -> tuple[Any, Any]:
    """Add up rounded products into a matrix, sparse if large, and bound each entry's error."""
    i, k, values = entries
    if n > 128:
        M, sizes, terms = (
            sparse.csr_array((v, (i, k)), (n, n)) for v in (values, abs(values), 1.0 + 0 * i)
        )
        terms.data = gamma(terms.data)
        return M, sizes * terms + TINY * terms.sign()
    M, (sizes, terms) = np.zeros((n, n), values.dtype), np.zeros((2, n, n))
    for total, part in ((M, values), (sizes, abs(values)), (terms, 1.0)):
        np.add.at(total, (i, k), part)
    return M, sizes * gamma(terms) + TINY * (terms > 0)


def check_range(what: str, *factors: float) -> None:
    """Refuse a product so near the ends of floating point that nothing could be proved about it."""
    if all(factors) and abs(exponent := sum(map(math.log10, factors))) > 280:
        raise ValueError(
            f"{what} is about 1e{exponent:+.0f}, which is too extreme; rescale the data"
        )
