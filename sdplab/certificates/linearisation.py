"""How some constraints behave near a matrix X = F F†. `feasibility` draws the conclusions.

F is moved to F + DΔ, where the diagonal D holds the lengths of F's rows. X then stays semidefinite,
and an entry that is tiny moves little. In units of ν_j ≥ ‖D A_j D‖, constraint j changes by
(JΔ)_j + q_j, with J linear and |q_j| ≤ ‖Δ‖², in the Frobenius norm.

Each quantity here comes with a bound on its round-off. Those rest on `rounding`.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.certificates.rounding import TINY, gamma
from sdplab.problems.sdp import SDP

DENSE_PADDING = 8  # J Jᵀ is a dense product if J, with all its zeros, is at most this much larger


class ListedConstraints:
    """Some of an SDP's constraints, with their matrices listed entry by entry.

    A *line* is one nonempty row of one of these matrices.

    Attributes:
        sdp: The program.
        chosen: The constraints' indices, in ascending order. Index `sdp.m` is the trace bound.
        m: How many they are. Everything below numbers them from 0 to m − 1.
        b: Their right-hand sides.
        equal: A mask of the equalities.
        entries: The constraint, row, column and value of each entry.
        owner: The constraint that each line belongs to.
        row: Which row of that constraint's matrix the line is.
        lines: The lines, as the rows of one sparse matrix.
        magnitudes: The same, from the magnitudes of the entries.
        longest: The most entries in one line.
        separate: Whether no two constraints touch one coordinate, as with a fixed diagonal.
            J Jᵀ is then diagonal.
    """

    def __init__(self, sdp: SDP, chosen: Array) -> None:
        self.sdp = sdp
        self.chosen = chosen
        self.m = len(chosen)
        b, equalities = sdp.sides
        self.b = b[chosen]
        self.equal = equalities[chosen]

        self.entries = sdp.listed(chosen)
        owners, i, k, values = self.entries
        line_keys, line_of_entry = np.unique(owners * sdp.n + i, return_inverse=True)
        self.owner, self.row = np.divmod(line_keys, sdp.n)
        shape = (len(line_keys), sdp.n)
        self.lines = sparse.csr_array((values, (line_of_entry, k)), shape=shape)
        # This is not abs(lines): terms of a Pauli sum can share a place, and cancel with round-off.
        self.magnitudes = sparse.csr_array((abs(values), (line_of_entry, k)), shape=shape)
        self.longest = np.bincount(line_of_entry).max(initial=0)
        self.separate = np.bincount(self.row).max(initial=0) <= 1

    def total(self, per_line: Array) -> Array:
        """Add up one number for each line into one for each constraint."""
        return np.bincount(self.owner, weights=per_line, minlength=self.m).astype(float)

    def work(self, columns: int) -> float:
        """Return the multiply-adds of one `Linearisation`, with its J Jᵀ formed and factorised."""
        pairs_of_lines = (np.bincount(self.row) ** 2.0).sum()  # which meet in one row of F
        products = columns * (self.lines.nnz + pairs_of_lines)
        factorisation = 0 if self.separate else self.m**3 / 3
        return products + factorisation


class Linearisation:
    """The values and the derivative J of the listed constraints at F.

    Each constraint's round-off is bounded from the terms of its own sum, and not from a norm.

    Attributes:
        constraints: The listed constraints.
        F: The factor.
        d: The lengths of its rows, which are the diagonal of D.
        loads: Each ⟨A_j, X⟩, as it was computed.
        sizes: A bound on the sum of the magnitudes of each load's terms.
        errors: A bound on each load's round-off.
        nu: Each ν_j.
        units: The same, but 1 where ν_j is 0, so that one can divide by it.
        J_errors: A bound on the length of the round-off in each row of J.
        gram_shares: The round-off in `gram` has a norm of at most `gram_shares @ squares`.
    """

    def __init__(self, constraints: ListedConstraints, F: Array) -> None:
        self.constraints = constraints
        self.F = F
        self.d = np.linalg.norm(F, axis=1)
        columns = F.shape[1]
        longest = constraints.longest
        constraints.sdp.A.meter.charge(multiply_adds=int(constraints.work(columns)))

        products = constraints.lines @ F
        line_loads = np.einsum("lk,lk->l", F[constraints.row].conj(), products).real
        self.loads = constraints.total(line_loads)

        # The largest row sum of D|A_j|D bounds the norm of D A_j D.
        row_sums = self.d[constraints.row] * (constraints.magnitudes @ self.d)
        self.sizes = constraints.total(row_sums)
        self.nu = np.zeros(constraints.m)
        np.maximum.at(self.nu, constraints.owner, row_sums * (1 + gamma(longest + columns)))
        self.units = np.where(self.nu > 0, self.nu, 1.0)

        # A line that meets only zero rows of F adds an exact 0, and so no round-off.
        support = self.d > 0
        is_live = support[constraints.row] & ((constraints.magnitudes != 0) @ support)
        live_lines = constraints.total(is_live)
        lost = np.where(live_lines > 0, TINY, 0.0)  # to underflow
        self.errors = gamma(longest + columns + live_lines) * self.sizes + lost

        # Row j of J is the matrix 2·D A_j F/ν_j. Only the rows of it that are lines are stored.
        line_scales = 2 * self.d[constraints.row] / self.units[constraints.owner]
        self._J = products * line_scales[:, None]
        self.J_errors = 2 * gamma(longest) * live_lines**0.5
        self.gram_shares = gamma(2 * columns * live_lines)

    @cached_property
    def squares(self) -> Array:
        """The diagonal of J Jᵀ."""
        return self.constraints.total(np.einsum("lk,lk->l", self._J.conj(), self._J).real)

    @cached_property
    def gram(self) -> Array:
        """J Jᵀ."""
        constraints = self.constraints
        m = constraints.m
        n = constraints.sdp.n
        lines = self._J.view(float)  # a complex entry becomes two real ones
        width = lines.shape[1]
        if m * n <= DENSE_PADDING * len(lines):
            padded = np.zeros((m, n, width))
            padded[constraints.owner, constraints.row] = lines
            J = padded.reshape(m, -1)
            return J @ J.T

        # J gets one column for each entry of Δ that some constraint depends on.
        line, column = np.nonzero(lines)
        _, used_column = np.unique(constraints.row[line] * width + column, return_inverse=True)
        places = (constraints.owner[line], used_column)
        sparse_J = sparse.csr_array((lines[line, column], places), shape=(m, len(line) + 1))
        return (sparse_J @ sparse_J.T).toarray()

    def changes(self, step: Array) -> Array:
        """Return JΔ."""
        per_line = np.einsum("lk,lk->l", self._J.conj(), step[self.constraints.row]).real
        return self.constraints.total(per_line)

    def direction(self, c: Array) -> Array:
        """Return Δ = Jᵀc."""
        constraints = self.constraints
        count = len(constraints.row)
        places = (constraints.row, np.arange(count))
        weights = sparse.csr_array((c[constraints.owner], places), shape=(len(self.F), count))
        return weights @ self._J
