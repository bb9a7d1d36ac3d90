"""Derive Tr X ≤ R from the constraints, by finding multipliers w with Σ w_j A_j ⪰ I."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import linalg

from sdplab.arguments import Array
from sdplab.families import PauliFamily, SparseFamily
from sdplab.problems.sdp import SDP

CHEAP = 10**6  # up to this many entries, even a given bound is compared with the constraints
SEARCH_SIZE = 200  # up to this n, any positive definite combination is searched for
Search = Callable[[SDP], Array | None]


@dataclass(frozen=True)
class TraceBound:
    """Tr X ≤ value for every X that a solver needs to consider.

    Attributes:
        value: The paper's R.
        multipliers: If the constraints imply the bound, a w (non-negative on inequalities) with
            Σ w_j A_j ⪰ I and b·w ≤ value. None if the caller gave the bound.
        exact: Whether equalities fix the trace: Σ w_j A_j = I.
        needed: False if X = 0 is known to be optimal, so that any bound will do.
    """

    value: float
    multipliers: Array | None = None
    exact: bool = False
    needed: bool = True


def trace_bound(sdp: SDP, search: Search) -> TraceBound:
    """Return the better of the given and the derived bound, or ask for one."""
    given = sdp.trace_bound
    cheap = isinstance(sdp.A, PauliFamily) or (
        isinstance(sdp.A, SparseFamily) and sdp.A.size <= CHEAP
    )
    found = _derive(sdp, None if given else search) if sdp.m and (given is None or cheap) else None
    if found is not None and (given is None or found.value <= given * (1 + 1e-9)):
        # At or below zero only X = 0, or nothing, is feasible. Any positive R is then a bound.
        return found if found.value > 0 else replace(found, value=given or 1.0, exact=False)
    if given is None and _zero_is_optimal(sdp):
        return TraceBound(1.0, needed=False)
    if given is None:
        raise ValueError(
            "trace_bound is needed: the solvers search among matrices with Tr X ≤ trace_bound, and "
            "no such bound was found to follow from the constraints. Pass a number that is at "
            "least the trace of an optimal X; the notes will say if it looks too small."
        )
    return TraceBound(given)


def _zero_is_optimal(sdp: SDP) -> bool:
    if (sdp.b < 0).any() or sdp.b[sdp.equalities].any():
        return False
    C = sdp.C
    return C.interval()[1] <= 0 or (
        sdp.n <= SEARCH_SIZE and np.linalg.eigvalsh(C.to_dense())[-1] <= 0
    )


def _derive(sdp: SDP, search: Search | None) -> TraceBound | None:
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

    if (w := _identity_from_equalities(M, n, sdp.equalities)) is not None:
        return TraceBound(float(b @ w), w / sizes, exact=True)
    w = _from_diagonal_constraints(M, n, b, sdp.equalities)
    if w is None and search and sdp.n <= SEARCH_SIZE:
        w = search(sdp)
    return None if w is None else TraceBound(float(b @ w), w / sizes)


def _listed(sdp: SDP) -> tuple[Array, ...]:
    """List each entry with its matrix. Of Pauli strings only the identity can bound the trace."""
    A = sdp.A
    if isinstance(A, PauliFamily):
        owners = np.flatnonzero([not label.strip("I") for label in A.labels])
        return owners, 0 * owners, 0 * owners, A.coefficients[owners]
    if isinstance(A, SparseFamily):
        return A.all_entries()
    parts = [A.entries(np.array([j]), np.ones(1)) for j in range(A.m)]
    owners = np.repeat(np.arange(A.m), [len(part[0]) for part in parts])
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return owners, rows.astype(np.int64), columns.astype(np.int64), values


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
