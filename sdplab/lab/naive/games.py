"""Section 2.6 and Corollary 7.11 as printed: an SDP is solved by a search over games."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, log, log2, sqrt

import numpy as np
from numpy.random import Generator

from sdplab.arguments import Array
from sdplab.lab.naive.estimator import haar_vector, tridiagonalise

# (M, accuracy, δ) -> λ_max(M), or a value at most that accuracy lower, but for probability δ
Eigenvalue = Callable[[Array, float, float], float]
# The payoff matrices D_j -> a pair (Y, p)
Player = Callable[[Array], tuple[Array, Array]]
# Algorithm 7: (D, R, r, ω, T, δ) -> a pair (Y, p)
Solver = Callable[[Array, float, float, float, int, float], tuple[Array, Array]]


@dataclass(frozen=True)
class Program:
    """max ⟨C, X⟩ over X ⪰ 0 with ⟨A_j, X⟩ ≤ b_j. Its primal and dual radii are R and r."""

    C: Array
    A: Array  # (m, n, n)
    b: Array
    R: float
    r: float

    @property
    def n(self) -> int:
        """The size of the matrices."""
        return len(self.C)


def lifted(A: Array) -> Array:
    """Return diag(A_j, 0) for each j."""
    return np.pad(A, [(0, 0), (0, 1), (0, 1)])


def payoffs(P: Program, g: float) -> Array:
    """Return the matrices D_0(g), …, D_m(g). A threshold above R never binds, and becomes R."""
    C, *A = lifted(np.array([P.C, *P.A]))
    I = np.eye(P.n + 1)
    D_0 = C - g / P.R * I
    D = [min(b_j, P.R) / P.R * I - A_j for A_j, b_j in zip(A, P.b, strict=True)]
    return np.array([D_0, *D])


def lemma_2_5(M: Array, width: float, accuracy: float, delta: float, rng: Generator) -> float:
    """Return the top Ritz value of M, whose spectrum has this width, from a random start.

    The paper cites Kuczyński and Woźniakowski. For a real matrix of size d, they bound the chance
    that k steps miss the accuracy by 1.648·√d·exp(−(2k − 1)·√(accuracy/width)).
    """
    n = len(M)
    if np.iscomplexobj(M):
        d = 2 * n
        u = haar_vector(n, rng)
    else:
        d = n
        u = rng.standard_normal(n)
    k = 1
    while k < n and 1.648 * sqrt(d) * np.exp(-(2 * k - 1) * sqrt(accuracy / width)) > delta:
        k += 1
    _, T = tridiagonalise(M, u, k)
    return float(np.linalg.eigvalsh(T)[-1])


def most_targets(R: float, eta: float) -> int:
    """Return K, the number of targets that a search down to a width of η may try."""
    return 1 + max(0, ceil(log2(2 * R / eta)))


def corollary_2_6(
    P: Program, eta: float, zeta: float, delta_eig: float, play: Player, eigenvalue: Eigenvalue
) -> tuple[float, Array]:
    """Return the last retained target, and its X. Each eigenvalue may fail with δ_eig."""

    def attempt(g: float) -> tuple[float, Array]:
        D = payoffs(P, g)
        Y, p = play(D)
        M = np.tensordot(p, D, 1)
        u = P.R * eigenvalue(M, zeta / P.R, delta_eig)  # Lemma 2.5
        return u, Y[: P.n, : P.n]

    L = -P.R
    U = P.R
    _, best = attempt(L)
    while eta < U - L:
        g = (L + U) / 2
        u, X = attempt(g)
        if u + zeta >= 0:
            L = g
            best = X
        else:
            U = g
    return L, best


def corollary_7_11(
    P: Program, eps: float, delta: float, c: float, solver: Solver, eigenvalue: Eigenvalue
) -> tuple[float, Array]:
    """Return a target, and an X within ε of OPT. Theorem 7.1's gap is c·Rrω·√(Λ/T)."""
    eta = eps / 2
    xi = zeta = eps / (8 * (1 + P.r))
    omega_D = 2
    K = most_targets(P.R, eta)
    share = delta / (2 * K)  # of each game, and of each eigenvalue

    def play(D: Array) -> tuple[Array, Array]:
        m, n, _ = D.shape
        if np.iscomplexobj(D):  # Appendix A
            n = 2 * n
        Lambda = log(16 * m * n / share)
        T = ceil((c * P.R * omega_D / xi) ** 2 * Lambda)
        return solver(D, P.R, 1, omega_D, T, share)

    return corollary_2_6(P, eta, zeta, share, play, eigenvalue)
