"""Upper bounds on the largest eigenvalue, by Lemma 2.5."""

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.rounding import gamma
from sdplab.families import Operator
from sdplab.families.stored import LoneMatrix
from sdplab.paper.lanczos import lanczos
from sdplab.paper.reduction import ritz_steps, top_ritz_value
from sdplab.paper.sampling import directions, squared_magnitudes

FINEST_ZETA = 1e-6  # as a share of the spectrum's width


def top_ritz_vector(M: Operator, rng: np.random.Generator) -> Array:
    """Return a unit column that approximates the top eigenvector. It carries no guarantee."""
    steps = min(120, max(30, 2**22 // M.n))
    space = lanczos(M, directions(M.n, 1, M.dtype, rng), steps)
    v = space.combined(np.ascontiguousarray(space.ritz[1][:, :, -1].T))
    return v / np.sqrt(squared_magnitudes(v).sum())


def eigenvalue_ceiling(M: Operator, zeta: float, failure: float, rng: np.random.Generator) -> float:
    """Return a value in [λ_max, λ_max + ζ], but for probability `failure`.

    A Ritz value lies below λ_max, so ζ is added, unless the run was long enough to be exact.
    ζ is at least a millionth of the spectrum's width, which caps the steps at about 10,000.
    """
    lowest, highest = M.interval()
    size = max(-lowest, highest)
    round_off = 1e-13 * np.sqrt(M.n) * size  # of Lánczos; then that of forming the sum
    if not isinstance(M, LoneMatrix):
        summed = gamma(M.family.sources) * np.sqrt(M.family.sparsity)
        round_off += summed * (abs(M.weights) * M.family.norms).sum()
    if highest - lowest <= zeta:
        return highest + round_off
    zeta = max(zeta, FINEST_ZETA * (highest - lowest))
    ritz, steps = top_ritz_value(M, zeta, failure, rng)
    if ritz > highest + 1e-9 * size + round_off:
        raise refuted(f"a sum of the matrices has the eigenvalue {ritz:.6g}", highest)
    return min(highest, ritz + (zeta if steps < M.n else 0.0)) + round_off


def takes_n_steps(M: Operator, zeta: float, failure: float) -> bool:
    """Whether `eigenvalue_ceiling` would run Lánczos to its end, which is slow."""
    width = float(np.ptp(M.interval()))
    return width > zeta and ritz_steps(M.n, width, max(zeta, FINEST_ZETA * width), failure) >= M.n


def refuted(finding: str, allowed: float) -> ValueError:
    """Describe evidence against the norm bounds that the caller promised."""
    return ValueError(f"norms is too small: {finding}, but it allows at most {allowed:.6g}")
