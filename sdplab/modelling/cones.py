"""A conic program's cones as the blocks of one matrix, whose entries are listed as real numbers.

The program is to minimise c·x, with b − Ax in a product of cones: zeros, then non-negative numbers,
then symmetric semidefinite matrices with all their entries. CVXPY writes a Hermitian matrix H as
[[Re H, −Im H], [Im H, Re H]], and such a block is read back as H.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import SparseFamily
from sdplab.problems.primal import Primal


class Block(NamedTuple):
    """A semidefinite block. Its *coordinates* are the real numbers that fix it.

    They are the real parts on and above the diagonal, and if it is Hermitian, then the imaginary
    parts above the diagonal.
    """

    size: int
    is_hermitian: bool

    def coordinates(self) -> tuple[Array, Array, Array]:
        """Return the row, the column and the unit, 1 or i, of each coordinate."""
        i, k = np.triu_indices(self.size)
        units = np.ones(len(i))
        if not self.is_hermitian:
            return i, k, units
        above = i < k
        return np.append(i, i[above]), np.append(k, k[above]), np.append(units, 1j * units[above])

    def as_cvxpys_dual(self, Z: Array) -> Array:
        """List the entries of the real matrix that has Z's inner product with this block."""
        if self.is_hermitian:
            Z = np.block([[Z.real, -Z.imag], [Z.imag, Z.real]]) / 2
        return Z.real.ravel()


@dataclass(frozen=True)
class Cones:
    """The constraints of a conic program. Each is a row (G, h), which stands for G·x + h.

    Attributes:
        zeros: The rows that must be 0.
        signed: The rows that must not be negative.
        entries: A row for each coordinate of each block.
        blocks: The blocks.
    """

    zeros: Any
    signed: Any
    entries: Any
    blocks: list[Block]


def cones_of(A: Any, b: Array, zeros: int, signed: int, sizes: Sequence[int]) -> Cones:
    """Split b − Ax into its cones."""
    A = sparse.csr_array(A)
    is_idle = np.zeros(len(b), bool)  # an inequality with an infinite side says only that 0 ≤ 1
    is_idle[zeros : zeros + signed] = b[zeros : zeros + signed] == np.inf
    if is_idle.any():
        A = sparse.diags_array(1.0 - is_idle) @ A
        b = np.where(is_idle, 1.0, b)
    rows = sparse.hstack([-A, sparse.csr_array(b[:, None])], format="csr")
    rows.eliminate_zeros()
    start = zeros + signed
    blocks = []
    entries = [rows[:0]]
    for size in sizes:
        places = start + np.arange(size * size).reshape(size, size)
        block, coordinates = _block(rows, places)
        blocks.append(block)
        entries.append(coordinates)
        start += size * size
    return Cones(
        rows[:zeros], rows[zeros : zeros + signed], sparse.vstack(entries, format="csr"), blocks
    )


def _block(rows: Any, places: Array) -> tuple[Block, Any]:
    """Return a block and its coordinates' rows. As in CVXPY, only its symmetric part counts."""

    def symmetric(i: Array, k: Array) -> Any:
        return (rows[places[i, k]] + rows[places[k, i]]) / 2

    def is_hermitian(i: Array, k: Array) -> bool:
        real_parts_differ = (symmetric(i, k) - symmetric(i + half, k + half)).count_nonzero()
        return (
            not real_parts_differ
            and not (symmetric(i + half, k) + symmetric(i, k + half)).count_nonzero()
        )

    half, odd = divmod(len(places), 2)
    corner = np.zeros(1, int)  # which rules out most real blocks at once
    if odd or not (is_hermitian(corner, corner) and is_hermitian(*np.triu_indices(half))):
        block = Block(len(places), is_hermitian=False)
        return block, symmetric(*block.coordinates()[:2])
    block = Block(half, is_hermitian=True)
    i, k, units = block.coordinates()
    return block, symmetric(np.where(units == 1, i, i + half), k)


class Layout:
    """The blocks along the diagonal of one matrix X, followed by some non-negative numbers.

    Attributes:
        n: The size of X.
        weights: How often each coordinate counts in an inner product: twice off the diagonal.
    """

    def __init__(self, blocks: list[Block], numbers: int) -> None:
        self._blocks = blocks
        self._starts = np.cumsum([0, *(block.size for block in blocks)])
        parts = []
        for block, start in zip(blocks, self._starts, strict=False):
            i, k, units = block.coordinates()
            parts.append((start + i, start + k, units))
        diagonal = self._starts[-1] + np.arange(numbers)
        parts.append((diagonal, diagonal, np.ones(numbers)))
        self._i, self._k, self._units = map(np.concatenate, zip(*parts, strict=True))
        self.n = int(self._starts[-1]) + numbers
        self.weights = np.where(self._i == self._k, 1.0, 2.0)

    def family(self, coefficients: Any) -> SparseFamily:
        """Return the matrices A_j for which ⟨A_j, X⟩ is row j times the coordinates of X."""
        listed = sparse.coo_array(coefficients)
        owners, r = listed.row, listed.col
        values = listed.data * self._units[r] / self.weights[r]
        i = self._i[r]
        k = self._k[r]
        off = i != k
        entries = [(owners, owners[off]), (i, k[off]), (k, i[off]), (values, values[off].conj())]
        return SparseFamily.from_entries(
            self.n, listed.shape[0], tuple(map(np.concatenate, entries))
        )

    def coordinates_of(self, X: Primal) -> Array:
        """Read the coordinates, forming no more of X than its blocks."""
        parts = []
        for block, start in zip(self._blocks, self._starts, strict=False):
            inside = slice(start, start + block.size)
            dense = None if X.dense is None else X.dense[inside, inside]
            M = Primal(block.size, tuple(F[inside] for F in X.factors), dense, X.weight).to_dense()
            i, k, units = block.coordinates()
            parts.append((M[i, k] / units).real)
        diagonal = np.zeros(self.n) if X.dense is None else X.dense.diagonal().real
        for F in X.factors:
            diagonal = diagonal + (abs(F) ** 2).sum(axis=1)
        return np.concatenate([*parts, X.weight * diagonal[self._starts[-1] :]])

    def cvxpys_duals(self, coordinates: Array) -> Array:
        """List the blocks of the matrix with these coordinates, as CVXPY takes their duals."""
        parts = [np.zeros(0)]
        start = 0
        for block in self._blocks:
            i, k, units = block.coordinates()
            upper = np.zeros((block.size, block.size), units.dtype)
            np.add.at(upper, (i, k), units * coordinates[start : start + len(i)])
            parts.append(block.as_cvxpys_dual(upper + np.triu(upper, 1).conj().T))
            start += len(i)
        return np.concatenate(parts)
