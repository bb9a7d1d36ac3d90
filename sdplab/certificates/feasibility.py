"""Prove that an exactly feasible matrix lies near X = F F†. The letters are those of `rows`.

A small residual proves nothing by itself, since rows may be nearly dependent. Let ρ be the length
of the residuals of m held constraints, and σ the least singular value of their J. If 4√m·ρ ≤ σ²,
then Δ ↦ −J⁺(residuals + q(Δ)) maps the ball of radius δ = 2ρ/σ into itself. By Brouwer's theorem
it has a fixed point, at which those constraints hold exactly. Every other constraint must either
have slack for so long a step, or follow from the held ones in exact arithmetic.
"""

import numpy as np
from scipy.linalg import cho_solve, lapack

from sdplab.arguments import Array
from sdplab.certificates.redundancy import follows
from sdplab.certificates.rounding import largest_eigenvalue
from sdplab.certificates.rows import Near


def distance(near: Near) -> float:
    """Return δ, or inf if no matrix that meets these rows could be proved to exist."""
    rows, delta = near.rows, 0.0
    held, reach = np.zeros(rows.m, bool), 2 * np.sqrt(np.count_nonzero(near.d))  # 2‖D⁻¹F‖
    for _ in range(4):
        drift = near.nu * delta * (reach + delta) * (1 + 1e-9)
        tight = rows.equal | ~(near.loads + near.errors + drift <= rows.b)
        if not (tight & ~held).any():
            return delta
        held |= tight
        if (delta := _radius(near, np.flatnonzero(held))) == np.inf:
            break
    return np.inf


def _radius(near: Near, held: Array) -> float:
    G = near.gram[np.ix_(held, held)]
    factor, order, rank, _ = lapack.dpstrf(G, tol=1e-14 * len(G) * max(1.0, G.diagonal().max()))
    basis, rest = order[:rank] - 1, order[rank:] - 1
    kept, G_kept, delta = held[basis], G[np.ix_(basis, basis)], 0.0
    if rank:
        least = -largest_eigenvalue(-G_kept, np.zeros_like(G_kept))
        least -= near.gram_shares[kept] @ G_kept.diagonal()
        sigma = np.sqrt(max(least, 0)) - np.linalg.norm(near.J_errors[kept])
        residuals = (abs(near.loads - near.rows.b) + near.errors) / near.units
        rho = np.hypot.reduce(residuals[kept]) * (1 + 1e-9)
        if not (sigma > 0 and 4 * np.sqrt(rank) * rho <= sigma**2):
            return np.inf
        delta = 2 * rho / sigma
    for j in rest:  # floating point only suggests which rows to combine
        shares = cho_solve((factor[:rank, :rank], False), G[basis, j]) if rank else np.zeros(0)
        if not follows(near.rows, held[j], kept[abs(shares) > 1e-8], near.d > 0):
            return np.inf
    return delta
