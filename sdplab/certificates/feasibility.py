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
    kept, least, rest = _independent(near, held)
    delta = 0.0
    if len(kept):
        least -= near.gram_shares[kept] @ near.squares[kept]
        sigma = np.sqrt(max(least, 0)) - np.linalg.norm(near.J_errors[kept])
        residuals = (abs(near.loads - near.rows.b) + near.errors)[kept] / near.units[kept]
        rho = np.hypot.reduce(residuals) * (1 + 1e-9)
        if not (sigma > 0 and 4 * np.sqrt(len(kept)) * rho <= sigma**2):
            return np.inf
        delta = 2 * rho / sigma
    return delta if all(follows(near.rows, j, others, near.d > 0) for j, others in rest) else np.inf


def _independent(near: Near, held: Array) -> tuple[Array, float, list[tuple[int, Array]]]:
    """Return independent rows, a floor for their J Jᵀ, and what each other row seems to combine."""
    if near.rows.separate:
        kept, rest = held[near.squares[held] > 0], held[near.squares[held] == 0]
        return kept, near.squares[kept].min(initial=np.inf), [(j, kept[:0]) for j in rest]
    G = near.gram[np.ix_(held, held)]
    U, order, rank, _ = lapack.dpstrf(G, tol=1e-14 * len(G) * max(1.0, G.diagonal().max()))
    if rank == 0:
        return held[:0], 0.0, [(j, held[:0]) for j in held]
    basis, rest = order[:rank] - 1, order[rank:] - 1
    shares = cho_solve((U[:rank, :rank], False), G[np.ix_(basis, rest)]).T
    others = [(held[j], held[basis][abs(c) > 1e-8]) for j, c in zip(rest, shares, strict=True)]
    G = G[np.ix_(basis, basis)]
    return held[basis], -largest_eigenvalue(-G, np.zeros_like(G)), others
