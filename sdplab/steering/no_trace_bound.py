"""Mend a nearly feasible dual, where no trace bound can pay for its error."""

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.certificates.dual import Dual
from sdplab.certificates.free_variables import FreeVariables, dual_near, free_variables
from sdplab.families import SparseFamily
from sdplab.problems.sdp import SDP

MOST_FREE = 3000  # free variables; their proof factorises a matrix of this size
MOST_ENTRIES = 10**7  # of a program in which they are looked for
PROJECTIONS = 2  # the second removes the round-off of the first


def find_free(sdp: SDP) -> FreeVariables | None:
    """Return the free variables, if there are some and their proof is affordable."""
    is_stored = isinstance(sdp.A, SparseFamily) and isinstance(sdp.objective, SparseFamily)
    if not is_stored or not 0 < sdp.A.size <= MOST_ENTRIES:
        return None
    free = free_variables(sdp)
    return free if free is not None and len(free.c) <= MOST_FREE else None


def projected(free: FreeVariables, y: Array, objective_weight: float = 1.0) -> Dual:
    """Move y onto the free variables' equalities, and return what that proves.

    The multiplier of an inequality moves in proportion to its size, so that it keeps its sign.
    """
    sdp = free.sdp
    y = np.where(sdp.equalities, y, np.maximum(y, 0))
    units = sdp.A.units
    typical = np.mean(abs(y) * units) or sdp.objective.omega or 1.0
    involved = abs(free.B).sum(axis=0) > 0
    d = involved * np.where(sdp.equalities, abs(y) + typical / units, y)

    with np.errstate(all="ignore"):
        BD = free.B @ sparse.diags_array(d)
        scales = abs(BD).max(axis=1).toarray().ravel()
        if not (np.isfinite(scales).all() and np.isfinite(1 / scales).all()):
            return Dual(y, 0.0, np.inf)
        rows = sparse.diags_array(1 / scales) @ BD
        inverse = np.linalg.pinv((rows @ rows.T).toarray(), hermitian=True)
        for _ in range(PROJECTIONS):
            residuals = (free.B @ y - objective_weight * free.c) / scales
            y = y - d * (inverse @ residuals @ rows)
    return dual_near(free, y, d, objective_weight)
