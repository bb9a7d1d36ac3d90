"""Bring any program to the paper's form, and its dual back to the caller's units."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import Mixed
from sdplab.problems.sdp import SDP


@dataclass(frozen=True)
class Normalised:
    """A program in the paper's form with R = 1, and the way back to the caller's units."""

    sdp: SDP
    unit: float  # the caller's objective, for each unit of this one's
    multipliers: Any  # the sparse matrix that maps this program's dual to the caller's
    rows: Array  # the caller's constraint behind each of this program's


def normalise(sdp: SDP, R: float, prices: Array) -> Normalised:
    """Scale to norm 1 and trace 1, and split each equality into two inequalities.

    Rows are scaled so that the promise Σ |y*_j| / prices[j] ≤ 1 becomes a bound on ‖y*‖₁.
    """
    norm = sdp.objective.omega or 1.0
    r = max(1.0, (prices * sdp.A.norms).max(initial=0.0) / norm)

    # Every constraint comes once as it is, and then each equality again with its sign turned.
    equalities = np.flatnonzero(sdp.equalities)
    rows = np.concatenate([np.arange(sdp.m), equalities])
    signs = np.concatenate([np.ones(sdp.m), -np.ones(len(equalities))])
    factors = signs * prices[rows] / (r * norm)
    mixing = sparse.csr_array((factors, (np.arange(len(rows)), rows)), shape=(len(rows), sdp.m))

    scaled = SDP(
        Mixed(sdp.objective, [[1 / norm]]),
        Mixed(sdp.A, mixing),
        np.minimum(mixing @ sdp.b / R, 1.0),  # a threshold above R constrains nothing
        trace_bound=1.0,
        dual_bound=r,
    )
    return Normalised(scaled, unit=R * norm, multipliers=norm * mixing.T, rows=rows)
