"""Choose a shift of X into the cone and onto the equalities, for `certificates.interior`."""

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from sdplab.arguments import Array
from sdplab.certificates.interior import Shift, Vectorised, feasible_inside
from sdplab.certificates.linearisation import ListedConstraints
from sdplab.certificates.primal import Point
from sdplab.certificates.verifier import Verifier
from sdplab.families import SparseFamily
from sdplab.problems.primal import Primal
from sdplab.problems.sdp import SDP
from sdplab.steering.repair import polished

MANY_EQUALITIES = 500  # with fewer, Newton's method on the factor is quick, and loses less
LIFT = 1.2  # β is this many times what it seems to need
ROUND_OFF_LIFT = 100  # plus this many times the round-off in the residuals, as the shift adds more


class Shifter:
    """Mends many equalities at once, where a multiple of I meets them or they do not see it.

    X moves in the direction I − κX, with the κ that disturbs the equalities least.
    """

    def __init__(self, matrices: Vectorised, verifier: Verifier) -> None:
        self._matrices = matrices
        self._verifier = verifier
        self._equalities = ListedConstraints(matrices.sdp, matrices.equal - 1)
        self._lengths = matrices.lengths[matrices.equal]
        self._unit_rows = sparse.diags_array(1 / self._lengths) @ matrices.rows[matrices.equal]
        self._b = matrices.sdp.b[matrices.sdp.equalities]

        traces = (matrices.rows[matrices.equal] @ matrices.rows[[-1]].T).toarray().ravel()
        unit_sides = self._b / self._lengths
        self._kappa = max(0.0, (traces / self._lengths) @ unit_sides) / (
            unit_sides @ unit_sides or 1.0
        )
        self._c_of_direction = self._coefficients(traces - self._kappa * self._b)
        self.room = 1 - self._top(self._c_of_direction)  # what a step of 1 adds to λ_min

    def feasible(self, X: Primal) -> Point | None:
        """Return a feasible point near X, if one is proved."""
        linear = polished(self._equalities, X)
        c = self._coefficients(linear.loads - self._b)
        round_off = np.linalg.norm(linear.errors / self._lengths) / self._matrices.sigma
        beta = (LIFT * self._top(c) + ROUND_OFF_LIFT * round_off) / self.room
        beta = beta / (1 + beta * self._kappa)
        alpha = 1 - beta * self._kappa
        shift = Shift(alpha, beta, alpha * c + beta * self._c_of_direction)
        return feasible_inside(self._matrices, linear, shift, self._verifier)

    def _coefficients(self, residuals: Array) -> Array:
        """Return the c of the least sum Σ c_j A_j that has these inner products."""
        rows = linalg.aslinearoperator(self._unit_rows)
        c, _ = linalg.cg(rows @ rows.T, residuals / self._lengths, rtol=1e-13, maxiter=200)
        return c / self._lengths

    def _top(self, c: Array) -> float:
        """Bound λ_max(Σ c_j A_j), to within a few hundredths of its typical eigenvalue."""
        sdp = self._matrices.sdp
        weights = np.zeros(sdp.m)
        weights[sdp.equalities] = c
        typical = np.linalg.norm(c * self._lengths) / np.sqrt(sdp.n)
        return max(0.0, self._verifier.ceiling(sdp.A, weights, zeta=typical / 10))


def shifter_for(sdp: SDP, verifier: Verifier) -> Shifter | None:
    """Return a `Shifter` if the program is of its kind."""
    is_stored = isinstance(sdp.A, SparseFamily) and isinstance(sdp.objective, SparseFamily)
    is_diagonal = sdp.A.size <= sdp.m  # then rescaling the rows of the factor loses nothing
    if not is_stored or is_diagonal or sdp.equalities.sum() < MANY_EQUALITIES:
        return None
    matrices = Vectorised(sdp)
    if matrices.sigma == 0:
        return None
    shifter = Shifter(matrices, verifier)
    return shifter if shifter.room > 0 else None
