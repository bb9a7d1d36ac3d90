"""Make a nearly feasible X feasible, so that the lower bound needs no bound on the dual.

X becomes (I + S) X (I + S), which stays positive semidefinite. S is a combination of the
constraint matrices, found by Newton's method. For diagonal constraints this is the familiar
rescaling of rows and columns.
"""

import numpy as np
from scipy.sparse import linalg

from sdplab.arguments import Array
from sdplab.problems.sdp import SDP

TOLERANCE = 1e-13  # of a constraint's residual, relative to its norm and the trace


def repair(sdp: SDP, R: float, X: Array) -> Array | None:
    """Return a feasible matrix of trace at most R near the dense X, or None on failure."""
    A, sizes = sdp.A, np.r_[sdp.A.units, 1.0]
    limits, identity = np.r_[sdp.b, R] / sizes, np.eye(sdp.n)
    held, previous = np.r_[sdp.equalities, False], np.inf  # the rows to meet with equality

    def loads(M: Array) -> Array:
        return np.r_[A.traces(M), M.trace().real] / sizes

    def generator(c: Array) -> Array:
        return A.dense_sum(c[:-1] / sizes[:-1]) + c[-1] * identity

    def jacobian(c: Array) -> Array:
        A.meter.charge(multiply_adds=sdp.n**3)
        half = generator(held * c) @ X
        return held * loads(half + half.conj().T) + 1e-12 * scale * c

    for step in range(25):
        scale, residuals = X.trace().real, loads(X) - limits
        held |= residuals > TOLERANCE * scale
        worst = np.where(np.r_[sdp.equalities, False], abs(residuals), residuals).max()
        if worst <= TOLERANCE * scale:
            return X
        if scale <= 0 or (step > 2 and worst > 0.7 * previous):
            return None
        system = linalg.LinearOperator((len(held), len(held)), jacobian, dtype=float)
        c, _ = linalg.minres(system, -(held * residuals), rtol=1e-5, maxiter=80)
        S = generator(held * c)
        T = identity + S / max(1.0, 2 * np.linalg.norm(S, axis=1).max())  # a damped step
        X, previous = T @ X @ T, worst
        X = (X + X.conj().T) / 2
        A.meter.charge(multiply_adds=2 * sdp.n**3)
    return None
