"""The two-sided stochastic solver as printed: Algorithms 3 and 7, and Corollary 7.11."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Operator, Realified
from sdplab.primitives.coordinate import clip, coordinate_estimates
from sdplab.primitives.hedge import hedge
from sdplab.primitives.lanczos import filtered
from sdplab.primitives.sampling import sample_coordinates, sample_index, sphere
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal, RunningAverage
from sdplab.problems.reduction import search_length, solve_through_games
from sdplab.problems.sdp import SDP


@dataclass(frozen=True)
class Constants:
    """What Algorithm 7 and Theorem 7.1 leave inside Θ(·) and O(·)."""

    gap: float  # Gap ≤ gap·Rrω·√(Λ/T)
    C_L: float  # the factor of the Lánczos degree
    clipping: float = 1.0  # B = clipping·Rω·√(T/Λ)
    hedge: float = 1.0  # η_y = min(1/B, hedge·√(ln 2m / T)/(Rω))


# docs/constants.md derives the first set from the proofs, and says how the second was measured.
CONSTANTS = {"proof": Constants(gap=21.0, C_L=2.0), "calibrated": Constants(gap=2.0, C_L=0.8)}


@dataclass(frozen=True)
class Parameters:
    """Lines 1 to 5 of Algorithm 7."""

    eta_X: float
    eta_y: float
    B: float
    Lambda: float
    Lambda_L: float


@dataclass(frozen=True)
class Round:
    """Round t of Algorithm 7, as a callback sees it just before the two updates.

    For a Hermitian game, u, psi, i and H belong to the realified game of size 2n. H, `counts`
    and `average` change as the run goes on, so copy what you want to keep.
    """

    t: int
    p: Array  # the constraint player's distribution
    j: int  # the constraint drawn from it
    u: Array  # the random direction
    steps: int  # the Lánczos budget k_t
    psi: Array  # the matrix player's unit vector
    i: int  # the coordinate drawn from it
    feedback: Array  # the clipped estimates ĉ_t, offsets included
    H: Operator  # H_t, the sum of the earlier gains r·A_j, without their offsets
    parameters: Parameters
    counts: Array  # how often each constraint was drawn, this round included
    average: RunningAverage  # the mean of ψψ† in the game's own space, this round included


def rounds_for(game: Game, accuracy: float, failure: float, constants: Constants) -> int:
    """Return the T at which Theorem 7.1 promises a gap of `accuracy`."""
    n = game.n * (1 + game.family.is_complex)
    Lambda = math.log(16 * game.m * n / failure)
    return max(1, math.ceil((constants.gap * game.scale / accuracy) ** 2 * Lambda))


def parameters(game: Game, T: int, failure: float, constants: Constants) -> Parameters:
    """Return the learning rates, the clipping threshold and the two logarithms."""
    n, m = game.n * (1 + game.family.is_complex), game.m
    R, r, omega = game.primal_radius, game.dual_radius, game.family.omega or 1.0
    Lambda = math.log(16 * m * n / failure)
    B = constants.clipping * R * omega * math.sqrt(T / Lambda)
    return Parameters(
        eta_X=math.sqrt(2 * math.log(4 * n) / (3 * T)) / (r * omega),
        eta_y=min(1 / B, constants.hedge * math.sqrt(math.log(2 * m) / T) / (R * omega)),
        B=B,
        Lambda=Lambda,
        Lambda_L=math.log(4 * T**2 * math.sqrt(n) / (failure / 3)),
    )


def two_sided(
    game: Game,
    T: int,
    failure: float,
    constants: Constants,
    rng: np.random.Generator,
    callback: Callable[[Round], bool | None] | None = None,
) -> tuple[Primal, Array]:
    """Play T rounds of Algorithm 7, and return the averages X and y of the actions played.

    A Hermitian game is realified first (Appendix A). Offsets are added after clipping and left
    out of ω; without them this is the algorithm to the letter. A callback that returns True
    ends the run after that round.
    """
    A = Realified(game.family) if game.family.is_complex else game.family
    R, r, offsets = game.primal_radius, game.dual_radius, game.primal_radius * game.offsets
    P = parameters(game, T, failure, constants)
    H, losses = A.empty_sum(), np.zeros(A.m)
    average, counts = RunningAverage(game.n, A.meter), np.zeros(A.m)
    growth = P.eta_X * r * A.omega

    for t in range(1, T + 1):
        p = hedge(losses, P.eta_y)
        j = int(sample_index(p, rng)[0])
        u = sphere(A.n, 1, rng)
        k = min(A.n, math.ceil(constants.C_L * math.sqrt(P.Lambda_L * max(growth * t, P.Lambda_L))))
        psi = filtered(H, u, k, scale=P.eta_X / 2)[0][:, 0]
        i = sample_coordinates(psi, rng)
        feedback = clip(R * coordinate_estimates(A, psi, i)[0], P.B) + offsets

        counts[j] += 1
        average.add(Realified.to_complex(psi) if game.family.is_complex else psi)
        if callback and callback(
            Round(t, p, j, u[:, 0], k, psi, int(i[0]), feedback, H, P, counts, average)
        ):
            break
        H.add(j, r)
        losses += feedback

    return average.primal().scaled(R), r * counts / counts.sum()


def two_sided_sdp(
    sdp: SDP, accuracy: float, failure: float, constants: Constants, rng: np.random.Generator
) -> tuple[float, Primal]:
    """Corollary 7.11 on its fixed schedule, for a program in the paper's form.

    Returns:
        The retained target, and an X with ⟨C, X⟩ ≥ OPT − ε and violations of at most ε/r.
    """
    R, r = sdp.radii
    eta, xi = accuracy / 2, accuracy / (8 * (1 + r))
    each = failure / (2 * search_length(R, eta))

    def solver(game: Game) -> tuple[Primal, Array]:
        return two_sided(game, rounds_for(game, xi, each, constants), each, constants, rng)

    return solve_through_games(sdp, solver, eta, xi, failure / 2, rng)
