"""The arithmetic of Lánczos, on every column of a block at once."""

import numpy as np
from scipy import linalg

from sdplab.arguments import Array
from sdplab.kernels.compiled import compiled

BREAKDOWN = 1e-14  # a residual below this share of ‖Kq‖ is round-off, and counts as β = 0
TILE = 1024  # entries of each basis vector; a few dozen such pieces fit in the cache


@compiled
def subtract_then_dot(w: Array, factors: Array, q: Array, other: Array, dots: Array) -> None:
    """Do w −= factors·q, then set `dots` to Re(other†w), column by column."""
    n, k = w.shape
    dots[:] = 0
    if k == 1:  # as real vectors, which the compiler vectorises
        x, y = w.ravel().view(np.float64), q.ravel().view(np.float64)
        z = other.ravel().view(np.float64)
        factor, total = factors[0], 0.0
        for i in range(len(x)):
            x[i] -= factor * y[i]
        for i in range(len(x)):
            total += x[i] * z[i]
        dots[0] = total
        return
    for i in range(n):
        for t in range(k):
            w[i, t] -= factors[t] * q[i, t]
        for t in range(k):
            dots[t] += other[i, t].real * w[i, t].real + other[i, t].imag * w[i, t].imag


@compiled
def project_out(w: Array, basis: Array, squares: Array) -> None:
    """Make each column of w orthogonal to its own orthonormal basis, and update ‖w‖²."""
    n, k = w.shape
    for q in basis:
        overlaps = np.zeros(k, w.dtype)
        for i in range(n):
            for t in range(k):
                overlaps[t] += np.conj(q[i, t]) * w[i, t]
        for i in range(n):
            for t in range(k):
                w[i, t] -= overlaps[t] * q[i, t]
    subtract_then_dot(w, np.zeros(k), basis[0], w, squares)


@compiled
def normalise(j: int, w: Array, squares: Array, Q: Array, alpha: Array, beta: Array) -> bool:
    """Set β_{j+1} = ‖w‖ and q_{j+1} = w/‖w‖, given ‖w‖². Return whether any column goes on.

    beta[j] links q_{j-1} to q_j. Q may be a ring of three vectors. A column that has broken
    down goes on as zeros, and pads its tridiagonal matrix with an uncoupled diagonal.
    """
    following = Q[(j + 1) % len(Q)]
    scales = np.zeros_like(squares)
    for t in range(len(squares)):
        if j > 0 and beta[j, t] == 0:
            alpha[j, t] = alpha[0, t]
            continue
        length = np.sqrt(squares[t])
        if not 1e-140 < length < 1e140:  # the squares may have overflowed or vanished
            top = max(np.abs(w[:, t]).max(), 1e-300)
            length = top * np.sqrt(np.sum(np.abs(w[:, t] / top) ** 2))
        if length > max(BREAKDOWN * (abs(alpha[j, t]) + beta[j, t]), 1e-307):
            beta[j + 1, t], scales[t] = length, 1 / length
    if len(scales) == 1:
        np.multiply(w.ravel(), scales[0], following.ravel())
    else:
        for i in range(len(w)):
            for t in range(len(scales)):
                following[i, t] = scales[t] * w[i, t]
    return bool(scales.any())


@compiled
def expand(Q: Array, coefficients: Array) -> Array:
    """Return Σ_j coefficients[j]·Q[j], column by column."""
    out = np.zeros_like(Q[0])
    for j, factors in enumerate(coefficients):
        if len(factors) == 1:
            x, y = out.ravel().view(np.float64), Q[j].ravel().view(np.float64)
            for i in range(len(x)):
                x[i] += factors[0] * y[i]
        else:
            for i in range(len(out)):
                for t in range(len(factors)):
                    out[i, t] += factors[t] * Q[j, i, t]
    return out


@compiled
def combinations(first: int, last: int, Q: Array, coefficients: Array, out: Array) -> None:
    """Add columns `first` to `last` of coefficients @ Q to `out`, a cached tile of Q at a time."""
    for start in range(first, last, TILE):
        stop = min(start + TILE, last)
        for t in range(len(out)):
            total = out[t, start:stop]
            for j in range(len(Q)):
                factor = coefficients[t, j]
                q = Q[j, start:stop]
                for i in range(len(total)):
                    total[i] += factor * q[i]


def eigenpairs(diagonals: Array, beside: Array) -> tuple[Array, Array]:
    """Diagonalise the tridiagonal matrix that each column describes."""
    size, count = diagonals.shape
    if size > 16:
        values, vectors = zip(*map(_tridiagonal_eigenpairs, diagonals.T, beside.T), strict=True)
        return np.array(values), np.array(vectors)
    T = np.zeros((count, size * size))  # for tiny matrices one batched call is quicker
    T[:, :: size + 1], T[:, size :: size + 1] = diagonals.T, beside.T
    return np.linalg.eigh(T.reshape(count, size, size))


def _tridiagonal_eigenpairs(diagonal: Array, beside: Array) -> tuple[Array, Array]:
    try:
        return linalg.eigh_tridiagonal(diagonal, beside, check_finite=False)
    except np.linalg.LinAlgError:  # an older SciPy's default driver can fail on tight clusters
        return linalg.eigh_tridiagonal(diagonal, beside, lapack_driver="stev")
