"""A guess at a top eigenvector, which is often a good first primal candidate."""

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Operator
from sdplab.paper.lanczos import lanczos
from sdplab.paper.sampling import directions, squared_magnitudes

# Lánczos takes as many steps as keep its basis within BASIS_ENTRIES, between these two limits.
BASIS_ENTRIES = 2**22
FEWEST_STEPS = 30
MOST_STEPS = 120


def guess_steps(n: int) -> int:
    """Return the Lánczos steps that a guess takes in dimension n."""
    return min(MOST_STEPS, max(FEWEST_STEPS, BASIS_ENTRIES // n))


def top_ritz_vector(M: Operator, rng: np.random.Generator) -> Array:
    """Return a unit column that approximates the top eigenvector. It carries no guarantee."""
    space = lanczos(M, directions(M.n, 1, M.dtype, rng), guess_steps(M.n))
    _, eigenvectors = space.ritz
    coefficients = np.ascontiguousarray(eigenvectors[:, :, -1].T)
    v = space.combined(coefficients)
    return v / np.sqrt(squared_magnitudes(v).sum())
