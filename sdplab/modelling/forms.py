"""Two ways to write a conic program as an `SDP`. We take the one with fewer constraints.

A model with matrix variables is our primal: its variables are entries of X. A model with a few
numbers inside a matrix inequality is our dual: its variables are y.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.modelling.cones import Cones, Layout
from sdplab.problems.sdp import SDP
from sdplab.results.solution import Solution


class Answer(NamedTuple):
    """Bounds on the least c·x, an x with its c·x, and the duals of the zeros and the rest."""

    lower: float
    upper: float
    x: Array
    value: float
    zero_duals: Array
    other_duals: Array


def smaller_form(c: Array, cones: Cones) -> "PrimalForm | DualForm":
    """Choose a form."""
    holders = _holders(cones)
    rows = sum(part.shape[0] for part in (cones.zeros, cones.signed, cones.entries))
    if rows - np.count_nonzero(holders >= 0) <= len(c):
        return PrimalForm(c, cones, holders)
    return DualForm(c, cones)


def _holders(cones: Cones) -> Array:
    """Find for each variable a row of `entries` or `signed` that is ± it plus a constant, or −1."""
    G = sparse.vstack([cones.entries, cones.signed], format="csr")[:, :-1]
    lone = np.flatnonzero(np.diff(G.indptr) == 1)
    lone = lone[abs(G.data[G.indptr[lone]]) == 1]
    variables, first = np.unique(G.indices[G.indptr[lone]], return_index=True)
    holders = np.full(G.shape[1], -1)
    holders[variables] = lone[first]
    return holders


def _distinct(rows: Any, equalities: Array) -> tuple[Array, Any]:
    """Drop the equalities that repeat another up to its sign, as half of a matrix equation does.

    Return the rows that are kept, and a matrix that shares their multipliers among the copies.
    """
    rows.sort_indices()
    first_of: dict[tuple[bytes, bytes], int] = {}
    firsts = np.arange(rows.shape[0])
    signs = np.ones(rows.shape[0])
    for j in np.flatnonzero(equalities).tolist():
        inside = slice(*rows.indptr[j : j + 2])
        values = rows.data[inside]
        if len(values) > 0:
            signs[j] = np.sign(values[0])
        key = rows.indices[inside].tobytes(), (signs[j] * values).tobytes()
        firsts[j] = first_of.setdefault(key, j)
    kept, places, copies = np.unique(firsts, return_inverse=True, return_counts=True)
    shares = signs * signs[firsts] / copies[places]
    return kept, sparse.csr_array(
        (shares, (np.arange(len(firsts)), places)), (len(firsts), len(kept))
    )


def _program(layout: Layout, objective: Array, rows: Any, b: Array, equalities: Array) -> SDP:
    A: Any = layout.family(rows) if len(b) > 0 else []
    return SDP(layout.family(objective[None, :]), A, b, equalities=equalities)


class PrimalForm:
    """X holds the blocks, the signed rows that hold a variable, and two entries for each other one.

    Each remaining row is a constraint.
    """

    def __init__(self, c: Array, cones: Cones, holders: Array) -> None:
        in_blocks = cones.entries.shape[0]
        rows = sparse.vstack([cones.entries, cones.signed], format="csr")
        held = np.flatnonzero(holders >= 0)
        free = np.flatnonzero(holders < 0)
        is_holder = np.isin(np.arange(rows.shape[0]), holders[held])
        self._signed_holders = is_holder[in_blocks:]
        self._zeros = cones.zeros.shape[0]
        self._in_blocks = in_blocks
        self._layout = Layout(cones.blocks, int(self._signed_holders.sum()) + 2 * len(free))

        # The variables, and a last one that is 1, are `substitution` times the coordinates and 1.
        count = len(self._layout.weights)
        place = np.append(np.arange(in_blocks), in_blocks + self._signed_holders.cumsum() - 1)
        holding = rows[holders[held]]
        signs = holding[:, :-1].sum(axis=1)
        offsets = holding[:, [-1]].toarray().ravel()
        pairs = count - 2 * len(free) + 2 * np.arange(len(free))
        parts = [
            (signs, held, place[holders[held]]),
            (-signs * offsets, held, np.full(len(held), count)),
            (np.ones(len(free)), free, pairs),
            (-np.ones(len(free)), free, pairs + 1),
            ([1.0], [len(c)], [count]),
        ]
        values, *places = map(np.concatenate, zip(*parts, strict=True))
        self._substitution = sparse.csr_array(
            (values, tuple(places)), shape=(len(c) + 1, count + 1)
        )
        self._substitution.eliminate_zeros()

        # Each constraint says that an affine function of the coordinates is 0, or at least 0.
        tied = np.flatnonzero(~is_holder[:in_blocks])
        own_coordinates = sparse.eye_array(in_blocks, count + 1, format="csr")[tied]
        inequalities = cones.signed[np.flatnonzero(~self._signed_holders)]
        stack = [
            cones.zeros @ self._substitution,
            cones.entries[tied] @ self._substitution - own_coordinates,
            inequalities @ self._substitution,
        ]
        constraints = sparse.vstack(stack, format="csr")
        constraints.eliminate_zeros()
        equalities = np.arange(constraints.shape[0]) < self._zeros + len(tied)
        kept, self._sharing = _distinct(constraints, equalities)
        constraints = constraints[kept]
        self._rows = -constraints[:, :-1]
        self._cost = np.append(c, 0) @ self._substitution
        b = constraints[:, [-1]].toarray().ravel()
        self.sdp = _program(self._layout, -self._cost[:-1], self._rows, b, equalities[kept])

    def answer(self, found: Solution) -> Answer:
        """Translate a solution back."""
        coordinates = self._layout.coordinates_of(found.primal)
        x = (self._substitution @ np.append(coordinates, 1))[:-1]
        slack = (found.dual @ self._rows + self._cost[:-1]) / self._layout.weights
        signed = np.zeros(len(self._signed_holders))
        signed[self._signed_holders] = slack[self._in_blocks :][: self._signed_holders.sum()]
        signed[~self._signed_holders] = found.dual[~self.sdp.equalities]
        others = np.append(signed, self._layout.cvxpys_duals(slack))
        constant = self._cost[-1]
        lower, upper = outwards(-found.upper, -found.lower, constant)
        return Answer(
            lower,
            upper,
            x,
            constant - found.objective,
            (self._sharing @ found.dual)[: self._zeros],
            others,
        )


class DualForm:
    """X holds the duals of the blocks and the signed rows, and two entries for each zero row."""

    def __init__(self, c: Array, cones: Cones) -> None:
        self._cones = cones
        self._layout = Layout(cones.blocks, cones.signed.shape[0] + 2 * cones.zeros.shape[0])
        rows = sparse.vstack([cones.entries, cones.signed, cones.zeros, -cones.zeros], format="csr")
        weighted = sparse.diags_array(self._layout.weights) @ rows
        constants = weighted[:, [-1]].toarray().ravel()
        self.sdp = _program(self._layout, -constants, weighted[:, :-1].T, c, np.ones(len(c), bool))

    def answer(self, found: Solution) -> Answer:
        """Translate a solution back."""
        cones = self._cones
        coordinates = self._layout.coordinates_of(found.primal)
        cuts = np.cumsum([part.shape[0] for part in (cones.entries, cones.signed, cones.zeros)])
        _, signed, plus, minus = np.split(coordinates, cuts)
        others = np.append(signed, self._layout.cvxpys_duals(coordinates))
        return Answer(
            found.lower,
            found.upper,
            found.dual,
            float(found.dual @ self.sdp.b),
            plus - minus,
            others,
        )


def outwards(lower: float, upper: float, constant: float) -> tuple[float, float]:
    """Add a constant to two bounds, rounding so that they stay true."""
    if constant == 0:
        return lower, upper
    ends = np.array([lower, upper]) + constant
    rounded = np.where(np.isfinite(ends), np.nextafter(ends, [-np.inf, np.inf]), ends)
    return float(rounded[0]), float(rounded[1])
