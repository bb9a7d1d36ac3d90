"""What a game gives away without being solved. A result counts only if it beats these."""

import numpy as np
from scipy.sparse.linalg import eigsh

from sdplab.arguments import Array
from sdplab.families import Family, PauliFamily
from sdplab.problems.game import Game

CANCELLED = 1e-9  # a sum counts as zero if a product with it is below this share of its bound
EIGENVALUE_TOLERANCE = 1e-5  # relative


def top(family: Family, weights: Array) -> tuple[float, Array]:
    """Return the largest eigenvalue of a sum, and its eigenvector as a column."""
    H = family.combine(weights)
    start = np.cos(np.arange(family.n))  # fixed, so that the result does not vary by run
    terms_cancel = np.linalg.norm(H @ start) < CANCELLED * family.omega * abs(weights).sum()
    if terms_cancel or not weights.any():  # H is zero, so every vector is an eigenvector
        return 0.0, start[:, None] / np.linalg.norm(start)
    values, vectors = eigsh(H, 1, which="LA", v0=start, tol=EIGENVALUE_TOLERANCE)
    return float(values[0]), np.ascontiguousarray(vectors)


def _mean_diagonals(A: Family) -> Array:
    """Return Tr(A_j)/n for each j."""
    if isinstance(A, PauliFamily):  # whose n is too large for a dense identity
        is_identity = [label.strip("I") == "" for label in A.labels]
        return A.coefficients * np.where(is_identity, 1.0, 0.0)  # the other strings have trace 0
    return A.traces(np.eye(A.n) / A.n)


def shortcuts(game: Game) -> dict[str, tuple[float, float]]:
    """Return each shortcut's lower and upper bound, for a game of radii 1 with tight norms.

    "nothing" is X = I/n, with y uniform or on the best single payoff. "one eigenvector" is the
    better top eigenvector of Σ A_j or Σ (−offset_j)·A_j, with the same y. Both read all the input.
    """
    A = game.family
    offsets = game.offsets
    uniform_eigenvalue, uniform_vector = top(A, np.full(game.m, 1 / game.m))
    _, weighted_vector = top(A, -offsets)

    upper_from_uniform = uniform_eigenvalue + offsets.mean()
    upper_from_one_payoff = (A.norms + offsets).min()
    upper = min(upper_from_uniform, upper_from_one_payoff)

    lower_from_identity = (_mean_diagonals(A) + offsets).min()
    lower_from_vector = max(
        (A.quadratic_forms(v) + offsets).min() for v in (uniform_vector, weighted_vector)
    )
    return {"nothing": (lower_from_identity, upper), "one eigenvector": (lower_from_vector, upper)}


def best_gap(game: Game) -> float:
    """Return the narrowest gap that any of the shortcuts leaves."""
    return float(min(upper - lower for lower, upper in shortcuts(game).values()))


def needle_gap(m: int, needles: int = 64) -> float:
    """Return `best_gap` of a needle game in closed form, for sizes at which it cannot be read.

    X = I/n is paid 0, and the eigenvector less. On the plane of the vectors v ⊗ d, the mean of
    the payoffs is ½Z + (√3/2)(1 − 2·needles/m)X, and this is its top eigenvalue.
    """
    return float(np.sqrt(1 + 3 * (1 - 2 * needles / m) ** 2) / 2)
