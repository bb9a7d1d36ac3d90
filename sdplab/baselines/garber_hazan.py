"""In the style of Garber and Hazan (2011): best responses, and payoffs from single entries.

Only the constraint player learns, by Hedge. The matrix player answers each distribution with a top
eigenvector, and the payoffs of that vector are estimated from sampled entries, not from rows.
"""

import math

import numpy as np

from sdplab.arguments import Array
from sdplab.baselines.rounds import Iterates
from sdplab.families import Family
from sdplab.paper.coordinate import clip
from sdplab.paper.lanczos import filtered
from sdplab.paper.sampling import sample_coordinates, sample_index, sphere
from sdplab.paper.two_sided import hedge
from sdplab.problems.game import Game

BLOCK = 64  # entries that are sampled together
COLD = 1e3  # a filter this sharp leaves the top Ritz vector


def entry_estimates(A: Family, x: Array, draws: int, rng: np.random.Generator) -> Array:
    """Estimate every xᵀA_jx by the mean of A_j[k, l]/X_kl, with (k, l) drawn as X_kl², X = xxᵀ.

    For a unit vector x, one draw has second moment at most ‖A_j‖_F².
    """
    total = np.zeros(A.m)
    for done in range(0, draws, BLOCK):
        size = min(BLOCK, draws - done)
        k, l = sample_coordinates(x, rng, 2 * size).reshape(2, size)
        # Column t is zero but at l[t], so its product with row k[t] picks out one entry.
        picks = np.zeros((A.n, size))
        picks[l, np.arange(size)] = 1 / (x[k] * x[l])
        total += A.row_products(k, picks).sum(axis=0)
    return total / draws


def garber_hazan(game: Game, T: int, rng: np.random.Generator, step: float = 1.0) -> Iterates:
    """Hedge against the top eigenvector of an average of constraints drawn from its weights.

    A round draws n entries, which brings the variance down to ω² for matrices of full rank:
    this is Table 1's worst case, F = n. The steps, times `step`, suit T rounds.
    """
    A = game.family
    omega = A.omega or 1.0
    eta = step * math.sqrt(math.log(2 * A.m) / T) / omega
    draws = math.ceil(T / 8)  # of the order of γ²·ln n
    steps = min(A.n, math.ceil(math.log(2 * A.n) / math.sqrt(2 * eta * omega)))
    losses = np.zeros(A.m)
    while True:
        p = hedge(losses, eta)
        counts = np.bincount(sample_index(p, rng, draws), minlength=A.m)
        mixture = A.combine(counts / draws)
        top_vector, _ = filtered(mixture, sphere(A.n, 1, rng), steps, scale=COLD / omega)
        x = top_vector[:, 0]
        losses += clip(entry_estimates(A, x, A.n, rng), 1 / eta) + game.offsets
        yield x, p, None
