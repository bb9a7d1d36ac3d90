"""Prove a feasible point by moving X itself, where `feasibility` has too many equalities.

Put Y = αX + βI − E, where α ≥ 0, and E = Σ c_j A_j is a sum over the equalities that removes nearly
all of their residuals. Scale each equality to Frobenius norm 1. Let ρ be the length of the
residuals that remain, and σ² the least eigenvalue of the equalities' Gram matrix. Then a further
correction of Frobenius norm at most ρ/σ meets every equality exactly. The result is semidefinite if

    β ≥ λ_max(E) + ρ/σ.

Any α, β and c will do. The objective and the inequalities are read at Y, and pay for the
correction.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.certificates.linearisation import Linearisation
from sdplab.certificates.primal import Point, point
from sdplab.certificates.rounding import ROUND_UP, TINY, gamma
from sdplab.certificates.verifier import Verifier
from sdplab.problems.primal import Primal
from sdplab.problems.sdp import SDP


class Vectorised:
    """C, every A_j and I as the rows of one real sparse matrix, so that ⟨A, B⟩ is a dot product.

    The families must be stored ones, which list each entry once and exactly.

    Attributes:
        rows: That matrix.
        equal: The places of the equalities among its rows.
        lengths: The Frobenius norm of each row, to within round-off.
        terms: A bound on the terms of one sum over a row, and then one over a column.
        sigma: A lower bound on σ. It is 0 unless the Gram matrix is diagonally dominant.
    """

    def __init__(self, sdp: SDP) -> None:
        self.sdp = sdp
        owners, i, k, values = map(
            np.concatenate,
            zip(sdp.objective.all_entries(), sdp.listed(np.arange(sdp.m + 1)), strict=True),
        )
        owners[sdp.objective.size :] += 1  # C is row 0
        _, places = np.unique(i * sdp.n + k, return_inverse=True)
        rows = sparse.csr_array((values, (owners, places)), shape=(sdp.m + 2, places.max() + 1))
        self.rows = sparse.hstack([rows.real, rows.imag], "csr") if values.imag.any() else rows.real
        self.rows.eliminate_zeros()
        self.equal = 1 + np.flatnonzero(sdp.equalities)
        self.lengths = np.zeros(sdp.m + 2)
        np.hypot.at(self.lengths, owners, abs(values))  # which cannot overflow
        self.terms = int(np.diff(self.rows.indptr).max() + np.bincount(places).max())
        self.sigma = self._least_singular_value()

    def _least_singular_value(self) -> float:
        """Use Gershgorin's discs. Entry (j, k) of the Gram matrix is at most that of |rows|."""
        lengths = self.lengths[self.equal]
        if not (len(lengths) > 0 and lengths.all()):
            return 0.0
        unit_rows = sparse.diags_array(1 / lengths) @ abs(self.rows[self.equal])
        row_sums = unit_rows @ unit_rows.sum(axis=0)  # of which the diagonal makes up 1
        floor = 2 - row_sums.max() - 8 * gamma(self.terms)
        return float(np.sqrt(max(floor, 0.0)))

    def images(self, weights: Array) -> tuple[Array, Array]:
        """Return each row's inner product with a weighted sum of the rows, and its round-off."""
        magnitudes = abs(self.rows)
        sizes = magnitudes @ (abs(weights) @ magnitudes)
        lost = TINY * (1 + np.sqrt(self.terms) * self.lengths)  # to underflow, in either sum
        return self.rows @ (weights @ self.rows), gamma(self.terms) * sizes + lost


class Shift(NamedTuple):
    """The α, β and c of Y. There is a c_j for each equality."""

    alpha: float
    beta: float
    c: Array


def feasible_inside(
    matrices: Vectorised, linear: Linearisation, shift: Shift, verifier: Verifier
) -> Point | None:
    """Prove that a feasible matrix lies near Y. `linear` holds X = F F† and the equalities."""
    sdp = matrices.sdp
    alpha, beta, c = shift
    if not (matrices.sigma > 0 and alpha >= 0 and beta > 0):
        return None
    X = Primal(sdp.n, (linear.F,))
    reading = verifier.read(sdp.matrices, X)
    values = np.append(reading.values, X.trace)
    errors = np.append(reading.errors, reading.unit)
    # A linearisation bounds each round-off by the terms of that one sum, which is far finer.
    values[1 + linear.constraints.chosen] = linear.loads
    errors[1 + linear.constraints.chosen] = linear.errors
    values, errors = _shifted(matrices, values, errors, shift)
    sides, equalities = sdp.sides

    residuals = abs(values[1:] - sides)[equalities] + errors[matrices.equal]
    rho = np.hypot.reduce(residuals / matrices.lengths[matrices.equal]) * ROUND_UP
    correction = rho / matrices.sigma * (1 + gamma(matrices.terms + sdp.m))
    weights = np.zeros(sdp.m)
    weights[sdp.equalities] = c
    top = verifier.ceiling(sdp.A, weights, zeta=beta / 20)
    if not beta >= (max(top, 0.0) + correction) * ROUND_UP:
        return None

    errors = (errors + correction * matrices.lengths) * ROUND_UP
    excess = np.where(equalities, 0.0, values[1:] - sides + errors[1:])
    if not (excess <= 0).all():
        return None
    found = point(sdp, X, reading)
    return Point(X, found.objective, found.violation, values[0] - errors[0], excess)


def _shifted(
    matrices: Vectorised, values: Array, errors: Array, shift: Shift
) -> tuple[Array, Array]:
    """Turn the inner products of X with C, every A_j and I, and their errors, into those of Y."""
    weights = np.zeros(len(matrices.lengths))
    weights[matrices.equal] = -shift.c
    weights[-1] = shift.beta
    added, added_errors = matrices.images(weights)
    kept = shift.alpha * values
    kept_errors = shift.alpha * errors
    return kept + added, kept_errors + added_errors + gamma(0) * (abs(kept) + abs(added))
