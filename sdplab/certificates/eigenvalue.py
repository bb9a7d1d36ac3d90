"""Upper bounds on the largest eigenvalue of a large matrix, by Lemma 2.5. `verifier` uses them.

After enough Lánczos steps from a random start, the top Ritz value lies in [λ_max − ζ, λ_max], but
for a chosen probability. Adding ζ makes it an upper bound. `paper.reduction` counts the steps.

The lemma is about exact arithmetic. Lánczos's round-off is covered by an allowance, not by a proof.
"""

import numpy as np

from sdplab.certificates.rounding import gamma
from sdplab.families import Operator
from sdplab.families.stored import LoneMatrix
from sdplab.paper.reduction import ritz_steps, top_ritz_value

FINEST_ZETA = 1e-6  # as a share of the spectrum's width. It caps the steps at about 10,000.
LANCZOS_ROUND_OFF = 1e-13  # the allowance, as a share of √n times the norm
NORM_TOLERANCE = (
    1e-9  # a Ritz value refutes the promised norms only if it is this share beyond them
)


def eigenvalue_ceiling(M: Operator, zeta: float, failure: float, rng: np.random.Generator) -> float:
    """Return a value in [λ_max, λ_max + ζ], but for probability `failure`.

    A ζ below `FINEST_ZETA` of the spectrum's width is raised to that.
    """
    lowest, highest = M.interval()
    norm = max(-lowest, highest)
    round_off = LANCZOS_ROUND_OFF * np.sqrt(M.n) * norm
    if not isinstance(M, LoneMatrix):  # then M is a sum, and forming it had round-off too
        round_off += merging_error(M)
    if highest - lowest <= zeta:
        return highest + round_off

    zeta = max(zeta, FINEST_ZETA * (highest - lowest))
    ritz, steps = top_ritz_value(M, zeta, failure, rng)
    if ritz > highest + NORM_TOLERANCE * norm + round_off:
        raise refuted(f"a sum of the matrices has the eigenvalue {ritz:.6g}", highest)
    margin = zeta if steps < M.n else 0.0  # a run of n steps is exact
    return min(highest, ritz + margin) + round_off


def merging_error(M: Operator) -> float:
    """Bound the norm of the round-off in forming a sum of a family's matrices."""
    share = gamma(M.family.sources) * np.sqrt(M.family.sparsity)
    return share * (abs(M.weights) * M.family.norms).sum()


def takes_n_steps(M: Operator, zeta: float, failure: float) -> bool:
    """Say whether `eigenvalue_ceiling` would run Lánczos to its end, which is slow."""
    width = float(np.ptp(M.interval()))
    return width > zeta and ritz_steps(M.n, width, max(zeta, FINEST_ZETA * width), failure) >= M.n


def refuted(finding: str, allowed: float) -> ValueError:
    """Describe evidence against the norm bounds that the caller promised."""
    return ValueError(f"norms is too small: {finding}, but it allows at most {allowed:.6g}")
