"""Some constraints, listed entry by entry, and how they behave near a matrix X = F F†.

F is moved to F + DΔ, where the diagonal D holds the lengths of F's rows. X then stays semidefinite,
and an entry that is tiny moves little. In units of ν_j ≥ ‖D A_j D‖, constraint j changes by
(JΔ)_j + q_j, with J linear and |q_j| ≤ ‖Δ‖², in the Frobenius norm.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.certificates.rounding import TINY, gamma
from sdplab.problems.sdp import SDP


class Rows:
    """The chosen constraints. A *line* is one nonempty row of one of their matrices."""

    def __init__(self, sdp: SDP, chosen: Array) -> None:
        self.chosen, self.m, self.n, self.meter = chosen, len(chosen), sdp.n, sdp.A.meter
        self.b, self.equal = (side[chosen] for side in sdp.sides)
        self.entries = sdp.listed(chosen)
        owners, i, k, values = self.entries
        lines, place = np.unique(owners * sdp.n + i, return_inverse=True)
        self.owner, self.row = np.divmod(lines, sdp.n)
        self.lines = sparse.csr_array((values, (place, k)), shape=(len(lines), sdp.n))
        # The terms of a Pauli sum can share a place, where they are added up with round-off.
        self.magnitudes = sparse.csr_array((abs(values), (place, k)), shape=self.lines.shape)
        self.longest = np.bincount(place).max(initial=0)  # the most terms in one line
        # If no two touch one coordinate, as with a fixed diagonal, then J Jᵀ is diagonal.
        self.separate = np.bincount(self.row).max(initial=0) <= 1

    def total(self, per_line: Array) -> Array:
        """Add up, for each constraint."""
        return np.bincount(self.owner, per_line, self.m) * 1.0

    def work(self, columns: int) -> float:
        """Return the multiply-adds of one `Near` with its Gram matrix, factorised."""
        products = columns * (self.lines.nnz + (np.bincount(self.row) ** 2.0).sum())
        return products + (0 if self.separate else self.m**3 / 3)


class Near:
    """The constraints at F. Each is judged by the round-off of its own sum."""

    def __init__(self, rows: Rows, F: Array) -> None:
        self.rows, self.d, k = rows, np.linalg.norm(F, axis=1), F.shape[1]
        rows.meter.charge(multiply_adds=int(rows.work(k)))
        products = rows.lines @ F
        self.loads = rows.total(np.einsum("lk,lk->l", F[rows.row].conj(), products).real)
        weights = self.d[rows.row] * (rows.magnitudes @ self.d)  # the row sums of D|A_j|D
        self.sizes, self.nu = rows.total(weights), np.zeros(rows.m)
        np.maximum.at(self.nu, rows.owner, weights * (1 + gamma(rows.longest + k)))
        live = (self.d > 0)[rows.row] & ((rows.magnitudes != 0) @ (self.d > 0))
        self.counts, s = rows.total(live), rows.longest
        self.errors = gamma(s + k + self.counts) * self.sizes + TINY * (self.counts > 0)
        self.units = np.where(self.nu > 0, self.nu, 1.0)
        self._J = products * (2 * self.d[rows.row] / self.units[rows.owner])[:, None]
        # What rounding has done to a row of J, and to its products with the others.
        self.J_errors, self.gram_shares = (
            2 * gamma(s) * self.counts**0.5,
            gamma(2 * k * self.counts),
        )

    @cached_property
    def squares(self) -> Array:
        """The diagonal of J Jᵀ."""
        return self.rows.total(np.einsum("lk,lk->l", self._J.conj(), self._J).real)

    @cached_property
    def gram(self) -> Array:
        """J Jᵀ."""
        rows, J = self.rows, self._J.view(float)
        if rows.m * rows.n <= 8 * len(J):
            full = np.zeros((rows.m, rows.n, J.shape[1]))
            full[rows.owner, rows.row] = J
            return full.reshape(rows.m, -1) @ full.reshape(rows.m, -1).T
        line, column = np.nonzero(J)
        places = rows.owner[line], np.unique(rows.row[line] * J.shape[1] + column, False, True)[1]
        wide = sparse.csr_array((J[line, column], places), shape=(rows.m, len(line) + 1))
        return (wide @ wide.T).toarray()

    def direction(self, c: Array) -> Array:
        """Return Δ = Jᵀc."""
        rows = self.rows
        places = rows.row, np.arange(len(rows.row))
        return sparse.csr_array((c[rows.owner], places), shape=(rows.n, len(rows.row))) @ self._J
