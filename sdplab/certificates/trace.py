"""Derive Tr X ≤ R from the constraints, by finding multipliers w with Σ w_j A_j ⪰ I."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import linalg

from sdplab.arguments import Array
from sdplab.certificates.rounding import gamma, underflow
from sdplab.certificates.verifier import Verifier
from sdplab.families import PauliFamily, SparseFamily
from sdplab.problems.sdp import SDP

CHEAP = 10**6  # up to this many entries, even a given bound is compared with the constraints
Search = Callable[[SDP], Array | None]  # suggests a w, by some method


@dataclass(frozen=True)
class TraceBound:
    """Every feasible X has least ≤ Tr X ≤ value.

    Attributes:
        value: The paper's R, which is infinite if none is known.
        multipliers: If the constraints imply the bound, a w (non-negative on inequalities) with
            Σ w_j A_j ⪰ I and b·w ≤ value.
        least: 0, unless equalities fix the trace. It is then within round-off of `value`.
    """

    value: float = np.inf
    multipliers: Array | None = None
    least: float = 0.0


def trace_bound(sdp: SDP, verifier: Verifier, search: Search | None) -> TraceBound:
    """Return the better of the given bound and one that is derived and verified."""
    given, A = TraceBound(sdp.trace_bound or np.inf), sdp.A
    cheap = isinstance(A, PauliFamily) or (isinstance(A, SparseFamily) and A.size <= CHEAP)
    if not (sdp.m and (cheap or sdp.trace_bound is None)):
        return given
    found = _verified(sdp, _suggest(sdp), verifier)
    if found is None and search and sdp.trace_bound is None:
        found = _verified(sdp, search(sdp), verifier)
    if found is None or found.value > given.value * (1 + 1e-6):
        return given
    # At or below zero only X = 0, or nothing, is feasible. Any positive R is then a bound.
    return found if found.value > 0 else TraceBound(sdp.trace_bound or 1.0, found.multipliers)


def _verified(sdp: SDP, w: Array | None, verifier: Verifier) -> TraceBound | None:
    """Every feasible X has λ_min·Tr X ≤ b·w, for the eigenvalues of Σ w_j A_j."""
    if w is None or not np.isfinite(w).all():
        return None
    w = np.where(sdp.equalities, w, np.maximum(w, 0))
    total = (sdp.b * w).sum()
    error = gamma(sdp.m) * abs(sdp.b * w).sum() + underflow(sdp.b, w)  # with room for a division
    lowest = -verifier.ceiling(sdp.A, -w, np.inf)  # for large n, by Gershgorin's discs
    if not lowest > 0.5:
        lowest = -verifier.ceiling(sdp.A, -w, 0.01)
    if not lowest > 0:
        return None
    value, least = (total + error) / lowest, 0.0
    if total > error and not w[~sdp.equalities].any():  # then b·w ≤ λ_max·Tr X as well
        least = (total - error) / verifier.ceiling(sdp.A, w, np.inf)
    return TraceBound(value, w / lowest, least if least > (1 - 1e-6) * value else 0.0)


def _suggest(sdp: SDP) -> Array | None:
    sizes = sdp.A.units
    owners, rows, columns, values = _listed(sdp)
    n = 1 if isinstance(sdp.A, PauliFamily) else sdp.n
    # One column for each constraint, at norm 1, and one row for each entry; the diagonal is first.
    _, place = np.unique(
        np.r_[np.arange(n), np.where(rows == columns, rows, n + rows * n + columns)],
        return_inverse=True,
    )
    M = sparse.csc_array(
        (values / sizes[owners], (place[n:], owners)), shape=(place.max() + 1, sdp.m)
    )
    b = sdp.b / sizes

    w = _identity_from_equalities(M, n, sdp.equalities)
    w = _from_diagonal_constraints(M, n, b, sdp.equalities) if w is None else w
    return None if w is None else w / sizes


def _listed(sdp: SDP) -> tuple[Array, ...]:
    """List each entry with its matrix. Of Pauli strings only the identity can bound the trace."""
    A = sdp.A
    if isinstance(A, PauliFamily):
        owners = np.flatnonzero([not label.strip("I") for label in A.labels])
        return owners, 0 * owners, 0 * owners, A.coefficients[owners]
    return A.all_entries()


def _identity_from_equalities(M: sparse.csc_array, n: int, equalities: Array) -> Array | None:
    if not equalities.any():
        return None
    E = M[:, np.flatnonzero(equalities)]
    E = sparse.vstack([E.real, E.imag], format="csr") if E.dtype.kind == "c" else E
    identity = 1.0 * (np.arange(E.shape[0]) < n)
    w = np.zeros(len(equalities))
    w[equalities] = linalg.lsqr(E, identity, atol=1e-16, btol=1e-16, iter_lim=1000)[0]
    return w if np.linalg.norm(E @ w[equalities] - identity) < 1e-11 else None


def _from_diagonal_constraints(
    M: sparse.csc_array, n: int, b: Array, equalities: Array
) -> Array | None:
    """Among combinations of the diagonal matrices, find the best by linear programming."""
    usable = np.flatnonzero((np.diff(M[n:].tocsc().indptr) == 0) & (np.diff(M.indptr) > 0))
    D = M[:n][:, usable].real.tocsr()
    if not np.diff(D.indptr).all():
        return None
    ranges = np.c_[np.where(equalities[usable], -np.inf, 0), np.full(len(usable), np.inf)]
    cost = b[usable] / (abs(b[usable]).max() or 1.0)
    # The last row keeps the program bounded when the constraints contradict each other.
    found = optimize.linprog(
        cost, sparse.vstack([-D, -cost[None]]), np.r_[-np.ones(n), 1], bounds=ranges
    )
    if not found.success:
        return None
    w = np.zeros(len(b))
    w[usable] = np.maximum(found.x, ranges[:, 0])
    lowest = (D @ w[usable]).min()
    return w / lowest if lowest > 0.5 else None
