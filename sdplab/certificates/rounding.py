"""Facts about matrices that hold in spite of floating-point arithmetic.

They rest on two textbook bounds. A sum of k products errs by at most γ(k) times the sum of their
magnitudes, plus TINY for underflow. And if the Cholesky factorisation of an n × n matrix with a
unit diagonal runs to its end, then some matrix within n·γ(n) of it is positive semidefinite.
γ itself is `sdplab.round_off.gamma`.
"""

import math
import operator
from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import Meter
from sdplab.families.matrices import blocks
from sdplab.round_off import gamma

TINY = 1e-305  # more than a sum of products can lose to underflow
HUGE = 1e307  # a bound beyond this is near overflow, and counts as infinite
ROUND_UP = 1 + 1e-9  # a factor that covers the round-off in a short formula of positive terms
LARGEST_EXPONENT = 280  # data beyond 1e±280 would leave too little room before TINY or HUGE
SMALLEST_PAD = 1e-320  # a padding must be positive, or it could not grow
PAD_GROWTH = 8  # the factor by which a padding grows after each failed proof
LARGEST_DENSE_SUM = 128  # for a larger n, `summed` returns sparse matrices, unless they are full


def underflow(a: Any, b: Any = 1.0) -> float:
    """Return what the products a·b may lose to underflow: nothing, if each has a factor of 0."""
    return TINY if np.any((a != 0) & (b != 0)) else 0.0


def stacks(*matrices: Any) -> Iterator[tuple[Any, ...]]:
    """Split matrices into the diagonal blocks that they have in common.

    For each size of block, yield an index of those blocks, and each matrix's dense stack of them.
    """
    pattern = reduce(operator.add, (M != 0 for M in matrices))
    for coordinates in blocks(pattern):
        i, k = np.broadcast_arrays(coordinates[:, :, None], coordinates[:, None, :])
        if coordinates.shape[1] == pattern.shape[0]:  # the one block is the whole matrix
            dense = [M.toarray() if sparse.issparse(M) else M for M in matrices]
            stacked = [M[None] for M in dense]
        else:
            stacked = [M[i.ravel(), k.ravel()].reshape(i.shape) for M in matrices]
        yield (i, k), *stacked


def is_positive(M: Array, error: Array) -> bool:
    """Prove that all Hermitian matrices within `error` of M, entry by entry, are semidefinite.

    M may be a stack. It is scaled to a unit diagonal, so that small entries get small margins.
    """
    n = M.shape[-1]
    diagonal = _diagonals(M).real
    empty = ~((M != 0) | (error != 0)).any(axis=-1)  # the rows that are exactly zero
    if not (empty | (diagonal > 0)).all():
        return False

    scale = 1 / np.sqrt(np.where(empty, 1.0, diagonal))
    down = scale[..., :, None]
    across = scale[..., None, :]
    with np.errstate(over="ignore", invalid="ignore"):
        # Each diagonal entry pays for its row's errors, and for the factorisation's round-off.
        margin = (down * error * across).sum(axis=-1) + n * gamma(n)
        shift = np.where(empty, 1 - margin, -margin)  # an empty row gets its unit diagonal here
        scaled = down * M * across + np.eye(n) * shift[..., None]
    try:
        return bool(np.isfinite(scaled).all() and np.isfinite(np.linalg.cholesky(scaled)).all())
    except np.linalg.LinAlgError:
        return False


def largest_eigenvalue(
    M: Any, error: Any, hope: float | None = None, meter: Meter | None = None
) -> float:
    """Bound λ_max from above for all Hermitian matrices within `error` of M.

    If `hope` is proved to be such a bound, it is returned, which saves finding the eigenvalues.
    The meter's time limit can strike between two factorisations.
    """
    if hope is not None and all(
        is_positive(hope * np.eye(stack.shape[-1]) - stack, errors)
        for _, stack, errors in stacks(M, error)
    ):
        return hope
    return max(_largest_in_stack(stack, errors, meter) for _, stack, errors in stacks(M, error))


def _largest_in_stack(M: Array, error: Array, meter: Meter | None = None) -> float:
    """Pad LAPACK's λ_max until (λ_max + pad)·I − M is proved to be semidefinite."""
    if not (np.isfinite(M).all() and np.isfinite(error).all()):
        return np.inf
    n = M.shape[-1]
    meter = meter or Meter()
    meter.expect(n * M.size)
    guess = float(np.linalg.eigvalsh(M).max())

    # About this much padding pays for each row's margin in `is_positive`. Start from the least.
    noise = 2 * n * gamma(n) * (abs(_diagonals(M)) + abs(guess)) + 2 * error.sum(axis=-1)
    least_noise = float(noise.min(where=noise > 0, initial=noise.max()))
    pad = max(least_noise, SMALLEST_PAD)
    while guess + pad < HUGE and not is_positive((guess + pad) * np.eye(n) - M, error):
        pad *= PAD_GROWTH
        meter.expect(n * M.size / 2)

    # Where no trace bound is known, 0 gives a bound on the optimum and a tiny positive number none.
    may_be_zero = guess + pad > 0 and guess <= noise.max()
    if may_be_zero and is_positive(-M, error):
        return 0.0
    return guess + pad if guess + pad < HUGE else np.inf


def _diagonals(stack: Array) -> Array:
    return stack.diagonal(axis1=-2, axis2=-1)


def summed(n: int, entries: tuple[Array, ...]) -> tuple[Any, Any]:
    """Add up rounded products into a matrix, sparse if large, and bound each entry's error."""
    i, k, values = entries
    if n > LARGEST_DENSE_SUM and len(i) < n * n / 4:
        M = sparse.csr_array((values, (i, k)), shape=(n, n))
        sizes = sparse.csr_array((abs(values), (i, k)), shape=(n, n))
        counts = sparse.csr_array((np.ones(len(i)), (i, k)), shape=(n, n))
        gammas = counts.copy()
        gammas.data = gamma(counts.data)
        return M, sizes * gammas + TINY * counts.sign()

    M = np.zeros((n, n), values.dtype)
    sizes = np.zeros((n, n))
    counts = np.zeros((n, n))
    np.add.at(M, (i, k), values)
    np.add.at(sizes, (i, k), abs(values))
    np.add.at(counts, (i, k), 1.0)
    return M, sizes * gamma(counts) + TINY * np.sign(counts)


def check_range(what: str, *factors: float) -> None:
    """Refuse a product so near the ends of floating point that nothing could be proved about it."""
    if 0 in factors:
        return
    exponent = sum(map(math.log10, factors))
    if abs(exponent) > LARGEST_EXPONENT:
        raise ValueError(
            f"{what} is about 1e{exponent:+.0f}, which is too extreme; rescale the data"
        )
