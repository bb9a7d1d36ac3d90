"""Section 2.6: from an SDP to target-value games, and back.

A program is in the paper's form: inequalities only, matrices of norm at most 1, and R, r ≥ 1.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from sdplab.arguments import Array
from sdplab.families import Lifted, Operator
from sdplab.families.views import signed
from sdplab.paper.lanczos import lanczos
from sdplab.paper.sampling import directions
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal
from sdplab.problems.sdp import SDP


def target_game(sdp: SDP, g: float) -> Game:
    """Proposition 2.4: the game whose value is at least 0 exactly when g is attainable.

    Its payoffs are the margins D_0 = diag(C, 0) − (g/R)·I and D_j = (b_j/R)·I − diag(A_j, 0).
    """
    R, _ = sdp.radii
    offsets = np.r_[-g, np.minimum(sdp.b, R)] / R
    return Game(Lifted(signed(sdp.matrices, 1, -1)), offsets, primal_radius=R)


def leading_block(Y: Primal) -> Primal:
    """Drop the coordinate that holds the unused trace."""
    dense = None if Y.dense is None else Y.dense[:-1, :-1]
    return Primal(Y.n - 1, tuple(F[:-1] for F in Y.factors), dense, Y.weight)


def ritz_steps(n: int, width: float, zeta: float, failure: float) -> int:
    """Return the steps after which the top Ritz value is within ζ of λ_max, but for `failure`.

    Kuczyński and Woźniakowski bound the chance of a relative error ε after k steps, for a real
    positive semidefinite matrix of size n, by 1.648·√n·exp(−(2k − 1)√ε). Shifting a spectrum
    of this width to start at zero makes ε = ζ/width enough.
    """
    return math.ceil((math.log(1.648 * math.sqrt(n) / failure) * math.sqrt(width / zeta) + 1) / 2)


def top_ritz_value(
    M: Operator, zeta: float, failure: float, rng: np.random.Generator
) -> tuple[float, int]:
    """Return a value in [λ_max − ζ, λ_max], but for probability `failure`, and the step budget."""
    lowest, highest = M.interval()
    is_complex = M.dtype.kind == "c"  # then the bound applies to the realified matrix
    steps = min(M.n, ritz_steps(M.n * (1 + is_complex), highest - lowest, zeta, failure))
    start = directions(M.n, 1, M.dtype, rng)
    T = lanczos(M, start, steps, keep_basis=False)
    return float(
        eigvalsh_tridiagonal(T.alpha[:, 0], T.beta[:-1, 0], lapack_driver="sterf")[-1]
    ), steps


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
