"""Upper bounds on the largest eigenvalue, by Lemma 2.5."""

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Operator
from sdplab.kernels.lanczos import expand
from sdplab.paper.lanczos import lanczos
from sdplab.paper.reduction import top_ritz_value
from sdplab.paper.sampling import haar, sphere, squared_magnitudes


def top_ritz_vector(M: Operator, rng: np.random.Generator) -> Array:
    """Return a unit column that approximates the top eigenvector. It carries no guarantee."""
    steps = min(120, max(30, 2**22 // M.n))
    space = lanczos(M, (haar if M.dtype.kind == "c" else sphere)(M.n, 1, rng), steps)
    v = expand(space.Q, np.ascontiguousarray(space.ritz[1][:, :, -1].T))
    return v / np.sqrt(squared_magnitudes(v).sum())


def eigenvalue_ceiling(M: Operator, zeta: float, failure: float, rng: np.random.Generator) -> float:
    """Return a value in [λ_max, λ_max + ζ], but for probability `failure`.

    A Ritz value lies below λ_max, so ζ is added, unless the run was long enough to be exact.
    ζ is at least a millionth of the spectrum's width, which caps the steps at about 10,000.
    """
    lowest, highest = M.interval()
    round_off = 1e-13 * max(-lowest, highest)
    if highest - lowest <= zeta:
        return highest + round_off
    zeta = max(zeta, 1e-6 * (highest - lowest))
    ritz, steps = top_ritz_value(M, zeta, failure, rng)
    return min(highest, ritz + (zeta if steps < M.n else 0.0)) + round_off
