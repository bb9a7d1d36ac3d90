"""Sections 4 and 5 as printed: the Lánczos method, and the simultaneous Gibbs estimator."""

from math import ceil, log, sqrt

import numpy as np
from numpy.linalg import norm
from numpy.random import Generator
from scipy.linalg import expm

from sdplab.arguments import Array
from sdplab.paper.constants import EstimatorConstants


def tridiagonalise(K: Array, u: Array, k: int) -> tuple[Array, Array]:
    """Algorithm 4, lines 1 to 14: return the basis Q and the tridiagonal matrix T."""
    q = [np.zeros_like(u), u / norm(u)]  # line 1
    beta = [0.0]
    alpha = []
    for j in range(1, k + 1):  # line 3
        w = K @ q[j] - beta[j - 1] * q[j - 1]  # line 4
        alpha.append(np.vdot(q[j], w).real)  # line 5
        w = w - alpha[-1] * q[j]  # line 6
        beta.append(float(norm(w)))  # line 7
        if beta[j] == 0:  # lines 8 to 10
            break
        if j < k:  # lines 11, 12
            q.append(w / beta[j])
    Q = np.column_stack(q[1:])  # line 13
    T = np.diag(alpha) + np.diag(beta[1:-1], 1) + np.diag(beta[1:-1], -1)  # line 14
    return Q, T


def algorithm_4(K: Array, u: Array, k: int) -> Array:
    """Return LánczosExp(K, u, k), which approximates e^K u."""
    Q, T = tridiagonalise(K, u, k)
    return norm(u) * Q @ expm(T)[:, 0]  # line 15


def haar_vector(n: int, rng: Generator) -> Array:
    """Draw a unit vector of ℂⁿ uniformly."""
    u = rng.standard_normal(n) + 1j * rng.standard_normal(n)
    return u / norm(u)


def algorithm_5(
    H: Array,
    A: Array,
    B: float,
    omega: float,
    alpha: float,
    delta: float,
    c: EstimatorConstants,
    rng: Generator,
) -> tuple[Array, Array]:
    """Estimate every Tr(A_j ρ) to within α. Return the estimates, and each group's ratios.

    B is the sum of the sizes of H's coefficients, and ω bounds the norms of the A_j.
    """
    m, n, _ = A.shape
    g = ceil(c.groups * log(2 * m / delta))  # line 1
    b = ceil(c.group_size * omega**2 / alpha**2)
    N = g * b
    zeta = c.c_0 * alpha / omega  # line 2
    eta = delta / (2 * N)
    L = log(2 / zeta * sqrt(n / eta))  # line 3
    q = min(n, ceil(c.C_L * sqrt(max(1, B, L) * L)))

    ratios = np.zeros((g, m))
    for a in range(g):  # line 4
        W = np.zeros(b)
        X = np.zeros((b, m))
        for k in range(b):  # line 5
            u = haar_vector(n, rng)  # line 6
            v = algorithm_4(-H / 2, u, q)  # line 7
            W[k] = norm(v) ** 2  # line 8
            psi = v / norm(v)
            I = rng.choice(n, p=abs(psi) ** 2)  # line 9
            X[k] = W[k] * (A[:, I] @ psi / psi[I]).real  # lines 10, 11
        ratios[a] = X.sum(axis=0) / W.sum()  # lines 12, 13
    return np.median(ratios, axis=0), ratios  # lines 14 to 16
