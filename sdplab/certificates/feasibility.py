"""Prove that some constraints hold exactly at a matrix near X = F F†. `primal` rests on this.

The letters are those of `linearisation`: a step Δ changes the constraints by JΔ + q(Δ), where each
|q_j| ≤ ‖Δ‖². A small residual proves nothing by itself, since the rows of J may be nearly
dependent. So *hold* m constraints, that is, ask them to be met with equality. Let ρ be the length
of their residuals, and σ the least singular value of their J. If 4√m·ρ ≤ σ², then
Δ ↦ −J⁺(residuals + q(Δ)) maps the ball of radius δ = 2ρ/σ into itself. By Brouwer's theorem it has
a fixed point, at which the held constraints are met exactly.

Every other constraint must either have slack for so long a step, or follow from the held ones:
its matrix exactly, and its b to the last bit. Read `linearisation` next, and then `redundancy`.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, lapack

from sdplab.arguments import Array
from sdplab.certificates.linearisation import Linearisation
from sdplab.certificates.redundancy import follows
from sdplab.certificates.rounding import ROUND_UP, largest_eigenvalue

MOST_PASSES = (
    4  # holding more constraints lengthens the step, which may make yet more of them tight
)
# These two only propose which constraints depend on which. `follows` decides whether they do.
RANK_TOLERANCE = 1e-14  # times the size and the scale of J Jᵀ: a smaller pivot counts as zero
LEAST_COEFFICIENT = 1e-8  # a constraint with a smaller one is left out of a combination


class _Split(NamedTuple):
    """The held constraints, as independent ones and the rest."""

    independent: Array
    floor: float  # at most the least eigenvalue of their J Jᵀ, as that was computed
    dependent: list[tuple[int, Array]]  # each other constraint, and those that it seems to combine


def distance(linear: Linearisation) -> float:
    """Return a δ such that some step ‖Δ‖ ≤ δ provably meets every listed constraint, or inf."""
    constraints = linear.constraints
    slope = 2 * np.sqrt(np.count_nonzero(linear.d))  # 2‖D⁻¹F‖, which bounds each row of J
    held = np.zeros(constraints.m, bool)
    delta = 0.0
    for _ in range(MOST_PASSES):
        drift = linear.nu * delta * (slope + delta) * ROUND_UP
        has_slack = linear.loads + linear.errors + drift <= constraints.b
        tight = constraints.equal | ~has_slack
        if held[tight].all():
            return delta
        held |= tight
        delta = _radius(linear, np.flatnonzero(held))
        if delta == np.inf:
            break
    return np.inf


def _radius(linear: Linearisation, held: Array) -> float:
    """Return the length of a step that is proved to meet the held constraints, or inf."""
    split = _split(linear, held)
    delta = _brouwer_radius(linear, split.independent, split.floor)
    if delta == np.inf:
        return np.inf
    support = linear.d > 0
    for j, others in split.dependent:
        if not follows(linear.constraints, j, others, support):
            return np.inf
    return delta


def _brouwer_radius(linear: Linearisation, held: Array, floor: float) -> float:
    """Return δ = 2ρ/σ if 4√m·ρ ≤ σ², and else inf. Both ρ and σ allow for all round-off."""
    if len(held) == 0:
        return 0.0
    floor -= linear.gram_shares[held] @ linear.squares[held]
    sigma = np.sqrt(max(floor, 0)) - np.linalg.norm(linear.J_errors[held])
    residuals = abs(linear.loads - linear.constraints.b) + linear.errors
    rho = np.hypot.reduce(residuals[held] / linear.units[held]) * ROUND_UP
    if sigma > 0 and 4 * np.sqrt(len(held)) * rho <= sigma**2:
        return 2 * rho / sigma
    return np.inf


def _split(linear: Linearisation, held: Array) -> _Split:
    """Pick independent constraints among the held ones, by a Cholesky factorisation with pivots."""
    nothing = held[:0]
    if linear.constraints.separate:  # J Jᵀ is diagonal, so only a row of zeros is dependent
        independent = held[linear.squares[held] > 0]
        zero_rows = held[linear.squares[held] == 0]
        floor = linear.squares[independent].min(initial=np.inf)
        return _Split(independent, floor, [(j, nothing) for j in zero_rows])

    meter = linear.constraints.sdp.A.meter
    meter.expect(len(held) ** 3 / 2)
    G = linear.gram[np.ix_(held, held)]
    tolerance = RANK_TOLERANCE * len(G) * max(1.0, G.diagonal().max())
    U, pivots, rank, _ = lapack.dpstrf(G, tol=tolerance)
    if rank == 0:
        return _Split(nothing, 0.0, [(j, nothing) for j in held])
    basis = pivots[:rank] - 1  # LAPACK counts from 1
    rest = pivots[rank:] - 1
    independent = held[basis]

    combinations = cho_solve((U[:rank, :rank], False), G[np.ix_(basis, rest)]).T
    dependent = [
        (j, independent[abs(coefficients) > LEAST_COEFFICIENT])
        for j, coefficients in zip(held[rest], combinations, strict=True)
    ]
    G = G[np.ix_(basis, basis)]
    floor = -largest_eigenvalue(-G, np.zeros_like(G), meter=meter)
    return _Split(independent, floor, dependent)
