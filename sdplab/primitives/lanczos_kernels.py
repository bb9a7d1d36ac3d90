"""The vector arithmetic of one Lánczos step, compiled, on every column of a block at once."""

import numpy as np

from sdplab.arguments import Array
from sdplab.families.compiled import compiled

BREAKDOWN = 1e-14  # a residual below this share of ‖Kq‖ is round-off, and counts as β = 0


@compiled
def subtract_then_dot(w: Array, factors: Array, q: Array, other: Array) -> Array:
    """Do w −= factors·q, then return Re(other†w), column by column."""
    n, k = w.shape
    dots = np.zeros(k)
    if k == 1:  # as real vectors, which the compiler vectorises
        x, y, z = (
            w.ravel().view(np.float64),
            q.ravel().view(np.float64),
            other.ravel().view(np.float64),
        )
        factor, total = factors[0], 0.0
        for i in range(len(x)):
            x[i] -= factor * y[i]
        for i in range(len(x)):
            total += x[i] * z[i]
        dots[0] = total
        return dots
    for i in range(n):
        for t in range(k):
            w[i, t] -= factors[t] * q[i, t]
        for t in range(k):
            dots[t] += other[i, t].real * w[i, t].real + other[i, t].imag * w[i, t].imag
    return dots


@compiled
def project_out(w: Array, basis: Array) -> None:
    """Remove from each column of w its components along its own orthonormal basis."""
    n, k = w.shape
    for q in basis:
        overlaps = np.zeros(k, w.dtype)
        for i in range(n):
            for t in range(k):
                overlaps[t] += np.conj(q[i, t]) * w[i, t]
        for i in range(n):
            for t in range(k):
                w[i, t] -= overlaps[t] * q[i, t]


@compiled
def step(j: int, w: Array, Q: Array, alpha: Array, beta: Array, reorthogonalise: bool) -> bool:
    """Finish iteration j of Algorithm 4, given w = K q_j. Return whether any column goes on.

    beta[j] links q_{j-1} to q_j. Q may be a ring of three vectors. A column that has broken
    down goes on as zeros, and pads its tridiagonal matrix with an uncoupled diagonal.
    """
    q, following = Q[j % len(Q)], Q[(j + 1) % len(Q)]
    previous = Q[max(j - 1, 0) % len(Q)]
    alpha[j] = subtract_then_dot(w, beta[j], previous, q)
    squares = subtract_then_dot(w, alpha[j], q, w)
    if reorthogonalise:
        project_out(w, Q[: j + 1])
        squares = subtract_then_dot(w, np.zeros_like(squares), q, w)

    scales = np.zeros_like(squares)
    for t in range(len(squares)):
        if j > 0 and beta[j, t] == 0:
            alpha[j, t] = alpha[0, t]
        elif np.sqrt(squares[t]) > BREAKDOWN * (abs(alpha[j, t]) + beta[j, t]):
            beta[j + 1, t] = np.sqrt(squares[t])
            scales[t] = 1 / beta[j + 1, t]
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
