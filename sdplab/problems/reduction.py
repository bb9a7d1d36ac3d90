"""From an SDP to target-value games and back (Section 2.6).

`target_game` and `binary_search` take a program in the paper's form: inequalities only,
matrices of norm at most 1, and R, r ≥ 1. `normalise` brings any program to that form.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import Family, Lifted, Mixed
from sdplab.primitives.eigenvalue import top_ritz_value
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal
from sdplab.problems.sdp import SDP


@dataclass(frozen=True)
class Normalised:
    """A program in the paper's form with R = 1, and the way back to the caller's units."""

    sdp: SDP
    unit: float  # the caller's objective, for each unit of this one's
    multipliers: Any  # the sparse matrix that maps this program's dual to the caller's


def normalise(sdp: SDP, R: float, prices: Array) -> Normalised:
    """Scale to norm 1 and trace 1, and split each equality into two inequalities.

    Rows are scaled so that the promise Σ |y*_j| / prices[j] ≤ 1 becomes a bound on ‖y*‖₁.
    """
    norm = sdp.objective.omega or 1.0
    r = max(1.0, (prices * sdp.A.norms).max(initial=0.0) / norm)
    rows = np.r_[np.arange(sdp.m), np.flatnonzero(sdp.equalities)]
    factors = np.where(np.arange(len(rows)) < sdp.m, 1, -1) * prices[rows] / (r * norm)
    mixing = sparse.csr_array((factors, (np.arange(len(rows)), rows)), shape=(len(rows), sdp.m))
    scaled = SDP(
        Mixed(sdp.objective, [[1 / norm]]),
        Mixed(sdp.A, mixing),
        np.minimum(mixing @ sdp.b / R, 1.0),  # a threshold above R constrains nothing
        trace_bound=1.0,
        dual_bound=r,
    )
    return Normalised(scaled, R * norm, norm * mixing.T)


def signed(family: Family, first: float, rest: float) -> Family:
    """Multiply the first matrix by one factor and all others by another."""
    return Mixed(family, sparse.diags_array(np.r_[first, np.full(family.m - 1, rest, float)]))


def target_game(sdp: SDP, g: float) -> Game:
    """Return the game whose value is at least 0 exactly when the objective value g is attainable.

    Its payoffs are the margins D_0 = diag(C, 0) − (g/R)·I and D_j = (b_j/R)·I − diag(A_j, 0).
    """
    R, _ = sdp.radii
    offsets = np.r_[-g, np.minimum(sdp.b, R)] / R
    return Game(Lifted(signed(sdp.matrices, 1, -1)), offsets, primal_radius=R)


def leading_block(Y: Primal) -> Primal:
    """Drop the coordinate that holds the unused trace."""
    dense = None if Y.dense is None else Y.dense[:-1, :-1]
    return Primal(Y.n - 1, tuple(F[:-1] for F in Y.factors), dense, Y.weight)


def upper_certificate(
    game: Game, p: Array, zeta: float, failure: float, rng: np.random.Generator
) -> float:
    """Lemma 2.5: return ũ in [u − ζ, u] for u = R·λ_max(Σ p_j payoff j), but for `failure`."""
    R = game.primal_radius
    ritz, _ = top_ritz_value(game.family.combine(p), zeta / R, failure, rng)
    return R * (ritz + float((p * game.offsets).sum()))


def search_length(R: float, eta: float) -> int:
    """Return the number of targets that Corollary 2.6 tries."""
    return 1 + max(0, math.ceil(math.log2(2 * R / eta)))


def binary_search(
    R: float, eta: float, attempt: Callable[[float], Primal | None]
) -> tuple[float, Primal]:
    """Corollary 2.6: return the highest target that `attempt` retains, to within η, and its matrix.

    `attempt(g)` returns a matrix to retain g, or None to reject it.
    """
    low, high, X = -R, R, attempt(-R)
    if X is None:
        raise ValueError("even the target −R was rejected: no feasible X has trace at most R")
    while high - low > eta:
        g = (low + high) / 2
        if (found := attempt(g)) is None:
            high = g
        else:
            low, X = g, found
    return low, X


def solve_through_games(
    sdp: SDP,
    solver: Callable[[Game], tuple[Primal, Array]],
    eta: float,
    zeta: float,
    failure: float,
    rng: np.random.Generator,
) -> tuple[float, Primal]:
    """Run Corollary 2.6 with any game solver, which returns a pair (Y, p) for each game."""
    R, _ = sdp.radii

    def attempt(g: float) -> Primal | None:
        game = target_game(sdp, g)
        Y, p = solver(game)
        u = upper_certificate(game, p, zeta, failure / search_length(R, eta), rng)
        return leading_block(Y) if u + zeta >= 0 else None

    return binary_search(R, eta, attempt)
