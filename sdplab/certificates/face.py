"""Prove a feasible point where a constraint ⟨g gᵀ, X⟩ = 0 leaves no X strictly feasible.

With X = F F† that constraint is ‖F†g‖² = 0. Its derivative vanishes wherever it holds, so
`feasibility` can do nothing with it. But it says the same as the linear equations F†g = 0, and
those are constraints of a larger program. Put a square matrix W below F, starting from a multiple
of I. The new matrix has the block F W†, and asking that gᵀF W† = 0 is the same while W is
invertible. A step of length δ < 1 keeps it so.

The constraint's matrix must have rank 1 exactly, as the matrix of ones has. Only real ones are
tried.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.certificates.feasibility import distance
from sdplab.certificates.linearisation import Linearisation, ListedConstraints
from sdplab.certificates.primal import Point, Read, within_step
from sdplab.families import SparseFamily
from sdplab.problems.sdp import SDP

SAFE_RANGE = (1e-100, 1e100)  # of entries whose products can be split without loss
SPLITTER = 2.0**27 + 1  # it cuts a double into two halves, after Veltkamp


class Face(NamedTuple):
    """Constraints with b = 0, and for each a vector g such that it holds whenever F†g = 0."""

    constraints: Array
    vectors: Array  # a row for each


def rank_one_vector(sdp: SDP, j: int) -> Array | None:
    """Return a g of which A_j is exactly a multiple of g gᵀ, if b_j = 0 and there is one."""
    if sdp.b[j] != 0 or not isinstance(sdp.A, SparseFamily):  # which lists each entry once
        return None
    _, i, k, values = sdp.A.all_entries(np.array([j]))
    if len(values) == 0 or values.imag.any():
        return None
    values = values.real
    pivot = i[0]
    g = np.zeros(sdp.n)
    g[k[i == pivot]] = values[i == pivot]
    in_range = SAFE_RANGE[0] < abs(values).min() and abs(values).max() < SAFE_RANGE[1]
    if not in_range or g[pivot] == 0 or len(values) != np.count_nonzero(g) ** 2:
        return None
    return g if _products_are_equal(values, g[pivot], g[i], g[k]) else None


def _products_are_equal(a: Array, b: float, c: Array, d: Array) -> bool:
    """Say whether a·b = c·d exactly, in every place."""
    if not np.array_equal(a * b, c * d):
        return False
    return np.array_equal(_product_error(a, np.float64(b)), _product_error(c, d))


def _product_error(a: Array, b: Array | np.float64) -> Array:
    """Return the exact a·b less the rounded one, by Dekker's algorithm."""
    a_high = SPLITTER * a - (SPLITTER * a - a)
    b_high = SPLITTER * b - (SPLITTER * b - b)
    a_low = a - a_high
    b_low = b - b_high
    return a_low * b_low - (((a * b - a_high * b_high) - a_low * b_high) - a_high * b_low)


class Lifting:
    """Some constraints of a program, with those of a face rewritten for the factor (F; W).

    Attributes:
        constraints: The new constraints, listed.
    """

    def __init__(self, sdp: SDP, face: Face, chosen: Array, F: Array) -> None:
        self._sdp = sdp
        self._covered = np.union1d(chosen, face.constraints)
        others = np.setdiff1d(chosen, face.constraints)
        columns = F.shape[1]
        size = sdp.n + columns

        parts = [sdp.listed(others)]
        count = len(others)
        for g in face.vectors:
            support = np.flatnonzero(g)
            for phase in (1, 1j) if F.dtype.kind == "c" else (1,):
                column = np.arange(columns).repeat(len(support))
                row = np.tile(support, columns)
                parts.append((count + column, row, sdp.n + column, phase * g[row]))
                parts.append((count + column, sdp.n + column, row, np.conj(phase) * g[row]))
                count += columns
        A = SparseFamily.from_entries(
            size, count, tuple(map(np.concatenate, zip(*parts, strict=True)))
        )

        b, equalities = (side[others] for side in sdp.sides)
        added = count - len(others)
        lifted = SDP(
            sparse.coo_array((size, size)),
            A.counted(sdp.A.meter),
            np.pad(b, (0, added)),
            equalities=np.pad(equalities, (0, added), constant_values=True),
        )
        self.constraints = ListedConstraints(lifted, np.arange(count))

    def feasible_near(self, linear: Linearisation, read: Read) -> tuple[Point | None, Array]:
        """Do what `primal.feasible_near` does, for a linearisation of `constraints`."""
        sdp = self._sdp
        F = linear.F[: sdp.n]
        W = linear.F[sdp.n :]
        try:
            delta = distance(linear)
        except np.linalg.LinAlgError:
            delta = np.inf
        # With its rows scaled to length 1, W is within 1/2 of I, and it moves by less than 1/4.
        lengths = linear.d[sdp.n :, None]
        stays_invertible = (
            delta < 1 / 4 and lengths.all() and np.linalg.norm(W / lengths - np.eye(len(W))) < 1 / 2
        )
        if not stays_invertible:
            return None, np.zeros(sdp.m + 1, bool)
        return within_step(sdp, F, delta * linear.d[: sdp.n].max(), self._covered, read)
