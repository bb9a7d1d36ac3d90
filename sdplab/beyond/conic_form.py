"""Write a program as QICS takes it: minimise c·x subject to Ax = b, with x in a product of cones.

If no matrix of the program joins two sets of coordinates, X may as well be block diagonal, and each
block is a small cone of its own. The vector x lists, in this order:

1. a slack for each inequality, and X_ii for each 1 × 1 block, which are all just non-negative;
2. the entries of each larger block, row by row, with a complex entry as two numbers.

The program is rescaled on the way. With D = diag(d), x holds the X' of X = size·D X' D, and each
row of A is divided by its length.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.candidates import Candidate
from sdplab.families.matrices import blocks
from sdplab.problems.primal import Primal
from sdplab.problems.sdp import SDP

EXACT_BLOCKS_SIZE = 500  # up to this n, the X that is returned is exactly block diagonal
MANY_BLOCKS = 20  # more blocks of one size than this share cones


def cones(n: int, m: int, rows: Array, columns: Array) -> tuple[Array, list[Array]]:
    """Return the coordinates that are blocks by themselves, and those of each larger cone.

    Each cone costs QICS some Python and an m × m sum, so many small blocks are joined into one.
    """
    pattern = sparse.coo_array((np.ones(len(rows)), (rows, columns)), shape=(n, n))
    cone_size = max(24, m ** (2 / 3) / 2)  # that joined blocks may reach
    singles = np.zeros(0, np.int64)
    larger = []
    for same_size in blocks(pattern):
        count, size = same_size.shape
        if size == 1:
            singles = same_size.ravel()
            continue
        per_cone = max(1, int(cone_size / size)) if count > MANY_BLOCKS else 1
        for first in range(0, count, per_cone):
            larger.append(same_size[first : first + per_cone].ravel())
    return singles, larger


class _Entries(NamedTuple):
    """The entries of m constraints and of the objective, which counts as matrix m."""

    owners: Array
    rows: Array
    columns: Array
    values: Array


@dataclass(frozen=True)
class Layout:
    """Where x holds each entry of X'."""

    n: int
    dtype: np.dtype[Any]
    slacks: int  # how many there are
    singles: Array  # the coordinates that are 1 × 1 blocks
    blocks: list[Array]  # the coordinates of each larger block

    @property
    def is_complex(self) -> bool:
        """Whether an entry of a block takes two places."""
        return self.dtype.kind == "c"

    @property
    def nonnegative(self) -> int:
        """How many places come before the first larger block."""
        return self.slacks + len(self.singles)

    def places(self) -> tuple[Array, Array, int]:
        """Return `start`, `across` and the length of x. Entry (i, k) is at start[i] + across[k]."""
        width = 2 if self.is_complex else 1
        start = np.zeros(self.n, np.int64)
        across = np.zeros(self.n, np.int64)
        start[self.singles] = self.slacks + np.arange(len(self.singles))
        end = self.nonnegative
        for block in self.blocks:
            across[block] = width * np.arange(len(block))
            start[block] = end + len(block) * across[block]
            end += width * len(block) ** 2
        return start, across, end

    def factor(self, x: Array) -> Array:
        """Return an F for which F F† has the blocks that x holds.

        For a large n the blocks share F's columns, so that F is thin. That puts entries between
        the blocks, where no constraint can see them.
        """
        own_columns = self.n <= EXACT_BLOCKS_SIZE
        rank = self.n if own_columns else max(map(len, self.blocks), default=1)
        F = np.zeros((self.n, rank), self.dtype)
        diagonal = x[self.slacks : self.nonnegative]
        F[self.singles, self.singles if own_columns else 0] = np.sqrt(abs(diagonal))

        entries = x[self.nonnegative :].view(self.dtype)
        start = 0
        for block in self.blocks:
            size = len(block)
            matrix = entries[start : start + size**2].reshape(size, size)
            columns = block if own_columns else np.arange(size)
            F[np.ix_(block, columns)] = _square_root(matrix)
            start += size**2
        return F


@dataclass(frozen=True)
class ConicForm:
    """A program for QICS, and the way back to the caller's units."""

    c: Array
    A: Any  # a SciPy sparse matrix
    b: Array
    layout: Layout
    d: Array
    size: float
    dual_units: Array  # the caller's multiplier, for each unit of QICS's
    objective_unit: float  # the caller's objective, for each unit of QICS's
    step_work: int  # roughly the multiply-adds of one Newton step

    def candidates(self, x: Array, y: Array) -> list[Candidate]:
        """Return the candidate that an iterate of QICS stands for."""
        F = self.d[:, None] * self.layout.factor(x) * np.sqrt(self.size)
        dual = self.dual_units * y[: len(self.dual_units)]
        return [Candidate(Primal(self.layout.n, (F,)), dual)]


def conic_form(sdp: SDP, d: Array | None = None, shift: Array | None = None) -> ConicForm:
    """Rewrite a program. `d` guesses each √X_ii, and `shift` is added to C's diagonal."""
    if d is None:
        d = np.ones(sdp.n)
    if shift is None:
        shift = np.zeros(sdp.n)
    m = sdp.m if sdp.trace_bound is None else sdp.m + 1  # the trace bound is one more constraint
    b, equalities = (side[:m] for side in sdp.sides)

    entries = _all_entries(sdp, m, shift)
    entries = entries._replace(values=entries.values * d[entries.rows] * d[entries.columns])
    lengths, size = _scales(entries, b, equalities)
    entries = entries._replace(values=entries.values / lengths[entries.owners])

    slack_rows = np.append(np.flatnonzero(~equalities), m + 1)
    singles, larger = cones(sdp.n, m, entries.rows, entries.columns)
    layout = Layout(sdp.n, entries.values.dtype, len(slack_rows), singles, larger)
    M = _coefficients(entries, m, slack_rows, layout)
    all_but_objective = np.append(np.arange(m), m + 1)
    return ConicForm(
        c=-M[m].toarray().T,
        A=M[all_but_objective],
        b=np.append(b / lengths[:m] / size, 1.0)[:, None],
        layout=layout,
        d=d,
        size=size,
        dual_units=lengths[m] / lengths[: sdp.m],
        objective_unit=lengths[m] * size,
        step_work=20 * sum(len(block) ** 3 for block in larger) + m**3 // 3 + 20 * M.nnz,
    )


def _all_entries(sdp: SDP, m: int, shift: Array) -> _Entries:
    """List the entries of the m constraints, and then those of C + diag(shift)."""
    _, rows, columns, values = sdp.objective.all_entries()
    diagonal = np.arange(sdp.n)
    parts = (
        sdp.listed(np.arange(m)),
        (np.full(len(rows), m), rows, columns, values),
        (np.full(sdp.n, m), diagonal, diagonal, shift),
    )
    return _Entries(*map(np.concatenate, zip(*parts, strict=True)))


def _scales(entries: _Entries, b: Array, equalities: Array) -> tuple[Array, float]:
    """Return what to divide each constraint and the objective by, and a guess at the size of X."""
    m = len(b)
    lengths = np.zeros(m + 1)
    np.hypot.at(lengths, entries.owners, abs(entries.values))  # Frobenius norms, without overflow
    is_nonzero = lengths[:m] > 0

    # A constraint binds only if ‖X‖_F is at least |b_j|/‖A_j‖_F. The guess is the median of those.
    telling = (b != 0) & is_nonzero
    sizes = np.sort(abs(b[telling]) / lengths[:m][telling])
    size = sizes[(len(sizes) - 1) // 2] if len(sizes) else 1.0

    # An inequality that is far from binding is divided by more, so that its right side is ±1.
    least_lengths = np.where(equalities & is_nonzero, 0, abs(b) / size)
    lengths[:m] = np.maximum(lengths[:m], least_lengths)
    lengths[lengths == 0] = 1.0
    return lengths, size


def _coefficients(entries: _Entries, m: int, slack_rows: Array, layout: Layout) -> Any:
    """Return the sparse matrix whose rows are the m constraints, the objective and a dummy.

    The dummy is −Σ X_ii ≤ 1, over one i of each block that no constraint touches. It always holds,
    and is there because QICS takes no such block, and no program without constraints.
    """
    owners, rows, columns, values = entries
    start, across, length = layout.places()
    places = start[rows] + across[columns]
    has_imaginary = values.imag != 0
    parts = (  # each gives coefficients, their rows, and their places in x
        (values.real, owners, places),
        (values.imag[has_imaginary], owners[has_imaginary], places[has_imaginary] + 1),
        (np.ones(layout.slacks), slack_rows, np.arange(layout.slacks)),
    )
    data, *positions = map(np.concatenate, zip(*parts, strict=True))
    M = sparse.csr_matrix((data, tuple(positions)), (m + 2, length))

    touched = np.isin(np.arange(layout.n), rows[(owners < m) & (values != 0)])
    untouched = start[[block[0] for block in layout.blocks if not touched[block].any()]]
    dummy_row = np.full(len(untouched), m + 1)
    return M - sparse.csr_matrix((np.ones(len(untouched)), (dummy_row, untouched)), M.shape)


def _square_root(B: Array) -> Array:
    """Return an F with F F† = B, leaving out any negative eigenvalues that round-off has made."""
    try:
        return np.linalg.cholesky(B)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(B)
        return vectors * np.sqrt(values.clip(0))
