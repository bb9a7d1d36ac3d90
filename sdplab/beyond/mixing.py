"""The low-rank method where the constraints fix the diagonal of X and nothing else, as in Max-Cut.

Then X_ik = l_i·l_k·⟨u_i, u_k⟩, for known lengths l and any unit vectors u. With the other vectors
held still, the objective is linear in u_i, so the best u_i points along the sum of its neighbours,
weighed by row i of C. A *sweep* turns each vector in turn to its best direction. This is the mixing
method of Wang, Chang and Kolter (arXiv:1706.00476). Turning a little too far, as in over-
relaxation, speeds it up a great deal (Kim and others, arXiv:2106.08775).

No penalty is needed, since every iterate is feasible, and the multipliers can be read off the sums.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import SparseFamily
from sdplab.kernels.sparse import turn_rows
from sdplab.paper.sampling import directions, squared_magnitudes
from sdplab.problems.primal import Primal
from sdplab.problems.sdp import SDP

DAMPING = 6  # the momentum in sweep t is t/(t + DAMPING), so that early errors die out
NEW_COLUMN_SHARE = 0.01  # of each vector's squared length, which new columns start with


class FixedDiagonal(NamedTuple):
    """Constraint j says that coefficients[j]·X_ii = b_j, for i = rows[j]."""

    rows: Array
    coefficients: Array
    entries: Array  # each X_ii, in the order of i


def fixed_diagonal(sdp: SDP) -> FixedDiagonal | None:
    """Recognise a stored program that sets each X_ii to a positive number, and has no other row."""
    is_stored = isinstance(sdp.A, SparseFamily) and isinstance(sdp.objective, SparseFamily)
    if not (is_stored and sdp.A.size == sdp.m == sdp.n and sdp.equalities.all()):
        return None
    owners, rows, columns, values = sdp.A.all_entries()
    is_one_to_one = len(np.unique(owners)) == len(np.unique(rows)) == sdp.n
    if not (is_one_to_one and (rows == columns).all()):
        return None
    order = np.argsort(owners)
    coefficients = values[order].real
    if not (np.sign(coefficients) * np.sign(sdp.b) > 0).all():
        return None
    entries = np.empty(sdp.n)
    entries[rows[order]] = sdp.b / coefficients
    return FixedDiagonal(rows[order], coefficients, entries)


class Mixing:
    """The unit vectors, which are the rows of U, and the matrix through which they pull."""

    def __init__(
        self, sdp: SDP, diagonal: FixedDiagonal, rank: int, rng: np.random.Generator
    ) -> None:
        self._meter = sdp.A.meter
        self._diagonal = diagonal
        self._rng = rng
        self._lengths = np.sqrt(diagonal.entries)
        self._sweeps = 0

        _, i, k, values = sdp.objective.all_entries()
        self._C = sparse.csr_array((values, (i, k)), shape=(sdp.n, sdp.n))
        # Only the direction of a pull matters, so its factors are scaled to be at most 1.
        pulls = values / sdp.objective.units[0] * (self._lengths / self._lengths.max())[k]
        off = i != k
        self._pulls = sparse.csr_array((pulls[off], (i[off], k[off])), shape=(sdp.n, sdp.n))
        self.U = _unit_rows(directions(sdp.n, rank, values.dtype, rng))

    @property
    def rank(self) -> int:
        """The length of each vector."""
        return self.U.shape[1]

    def sweep(self, count: int) -> None:
        """Turn every vector, so many times."""
        M = self._pulls
        for _ in range(count):
            self._sweeps += 1
            momentum = self._sweeps / (self._sweeps + DAMPING)
            turn_rows(M.indptr, M.indices, M.data, momentum, self.U)
            self._meter.charge(multiply_adds=(M.nnz + 4 * len(self.U)) * self.rank)

    def widen(self, columns: int) -> None:
        """Give the vectors more dimensions to move in."""
        n = len(self.U)
        new = _unit_rows(directions(n, columns, self.U.dtype, self._rng))
        self.U = _unit_rows(np.hstack([self.U, np.sqrt(NEW_COLUMN_SHARE) * new]))
        self._sweeps //= 2

    def pair(self) -> tuple[Primal, Array]:
        """Return X = F F†, and the y that comes nearest to C F = (Σ y_j A_j) F."""
        F = self._lengths[:, None] * self.U
        self._meter.charge(multiply_adds=(self._C.nnz + len(F)) * self.rank)
        ratios = (self.U.conj() * (self._C @ F)).real.sum(axis=1) / self._lengths
        return Primal(len(F), (F,)), ratios[self._diagonal.rows] / self._diagonal.coefficients


def _unit_rows(V: Array) -> Array:
    return np.ascontiguousarray(V / np.sqrt(squared_magnitudes(V).sum(axis=1, keepdims=True)))
