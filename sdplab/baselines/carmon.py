"""In the style of Carmon, Duchi, Sidford and Tian (2019): only the state is sampled.

The matrix player filters one random vector a round, as in Algorithm 7. But neither the constraints
nor the rows are sampled, so a round costs a pass over the input.
"""

import itertools
import math

import numpy as np

from sdplab.baselines.rounds import Iterates
from sdplab.paper.constants import SOLVER
from sdplab.paper.lanczos import degree, filtered
from sdplab.paper.sampling import sphere
from sdplab.paper.two_sided import hedge, parameters
from sdplab.problems.game import Game


def carmon(game: Game, T: int, rng: np.random.Generator, step: float = 1.0) -> Iterates:
    """Play Algorithm 7 with the whole mixture Σ p_j A_j as gain, and exact payoffs as feedback.

    Each of those reads all of the input, every round. The steps, times `step`, suit T rounds, and
    the Lánczos degree follows Algorithm 7's rule.
    """
    A = game.family
    constants = SOLVER["calibrated"]
    eta = step * math.sqrt(math.log(4 * A.m * A.n) / (2 * T)) / (A.omega or 1.0)
    L = parameters(game, T, 0.01, constants).Lambda_L
    H = A.empty_sum()
    losses = np.zeros(A.m)
    for t in itertools.count(1):
        p = hedge(losses, eta)
        k = degree(A.n, eta * A.omega * t, L, constants.C_L)
        psi = filtered(H, sphere(A.n, 1, rng), k, scale=eta / 2)[0]
        payoffs = A.quadratic_forms(psi)
        H.add(np.arange(A.m), p)
        losses += payoffs + game.offsets
        yield psi[:, 0], p, payoffs
