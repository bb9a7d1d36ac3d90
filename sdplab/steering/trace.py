"""Search for multipliers w with Σ w_j A_j ⪰ I. `certificates.trace` makes a trace bound of them."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import linalg

from sdplab.arguments import Array
from sdplab.certificates.trace import TraceBound, better_trace_bound, implied_trace_bound
from sdplab.certificates.verifier import Verifier
from sdplab.families import PauliFamily, SparseFamily
from sdplab.problems.sdp import SDP

Search = Callable[[SDP], Array | None]  # suggests a w, by some method

ALWAYS_SEARCHED_ENTRIES = 10**6  # up to this many, even a given bound is compared with an implied
LEAST_SQUARES_STEPS = 1000
IDENTITY_TOLERANCE = 1e-11  # a combination this close to I, in the Frobenius norm, is taken for it


def trace_bound(sdp: SDP, verifier: Verifier, search: Search | None) -> TraceBound:
    """Return the better of the given bound and one that the constraints are proved to imply.

    `search` is the last resort, for when no bound is given and the quick suggestions fail.
    """
    is_needed = sdp.trace_bound is None
    implied = None
    if sdp.m > 0 and (is_needed or _is_quick_to_search(sdp)):
        implied = implied_trace_bound(sdp, _suggested_multipliers(sdp), verifier)
        if implied is None and is_needed and search is not None:
            implied = implied_trace_bound(sdp, search(sdp), verifier)
    return better_trace_bound(sdp, implied)


def forcing_more_trace(sdp: SDP) -> Array | None:
    """Suggest a w with Σ w_j A_j = I on the equalities, if it puts Tr X above the given bound."""
    if sdp.trace_bound is None or not (sdp.equalities.any() and _is_quick_to_search(sdp)):
        return None
    w = _identity_from_equalities(sdp, sdp.equalities)
    if w is None:
        return None
    w = w / sdp.A.units
    return w if sdp.b @ w > sdp.trace_bound else None


def _is_quick_to_search(sdp: SDP) -> bool:
    if isinstance(sdp.A, PauliFamily):
        return True
    return isinstance(sdp.A, SparseFamily) and sdp.A.size <= ALWAYS_SEARCHED_ENTRIES


def _suggested_multipliers(sdp: SDP) -> Array | None:
    """Try least squares on the equalities, and then a linear program on the diagonal matrices."""
    units = sdp.A.units
    w = _identity_from_equalities(sdp, sdp.equalities & (sdp.b != 0))  # which are quicker to list
    if w is None and (sdp.equalities & (sdp.b == 0)).any():
        w = _identity_from_equalities(sdp, sdp.equalities)
    if w is None:
        M, n = _as_columns(sdp, np.arange(sdp.m))
        w = _from_diagonal_constraints(M, n, sdp.b / units, sdp.equalities)
    return None if w is None else w / units


def _as_columns(sdp: SDP, chosen: Array) -> tuple[sparse.csc_array, int]:
    """List each chosen A_j at norm 1 in a column. Also say how many first rows are the diagonal.

    The later rows are those places off the diagonal at which some A_j has an entry.
    """
    A = sdp.A
    if isinstance(A, PauliFamily):
        # Of Pauli strings only the identity can bound the trace, and one entry stands for it.
        n = 1
        owners = np.flatnonzero([not A.labels[j].strip("I") for j in chosen])
        rows = np.zeros_like(owners)
        columns = np.zeros_like(owners)
        values = A.coefficients[chosen[owners]]
    else:
        n = sdp.n
        owners, rows, columns, values = A.all_entries(chosen)

    # The diagonal has the keys below n, and each of those gets a row even if no entry is there.
    keys = np.where(rows == columns, rows, n + rows * n + columns)
    distinct, places = np.unique(np.concatenate([np.arange(n), keys]), return_inverse=True)
    scaled = values / A.units[chosen[owners]]
    return sparse.csc_array((scaled, (places[n:], owners)), shape=(len(distinct), len(chosen))), n


def _identity_from_equalities(sdp: SDP, equalities: Array) -> Array | None:
    """Find a combination of these equalities' matrices that is the identity, by least squares."""
    if not equalities.any():
        return None
    E, n = _as_columns(sdp, np.flatnonzero(equalities))
    if E.dtype.kind == "c":
        E = sparse.vstack([E.real, E.imag], format="csr")
    identity = np.zeros(E.shape[0])
    identity[:n] = 1.0
    w = np.zeros(len(equalities))
    solution = linalg.lsqr(E, identity, atol=1e-16, btol=1e-16, iter_lim=LEAST_SQUARES_STEPS)
    w[equalities] = solution[0]
    residual = np.linalg.norm(E @ w[equalities] - identity)
    return w if residual < IDENTITY_TOLERANCE else None


def _from_diagonal_constraints(
    M: sparse.csc_array, n: int, b: Array, equalities: Array
) -> Array | None:
    """Among combinations of the diagonal matrices, find the best by linear programming."""
    entry_counts = np.diff(M.indptr)
    off_diagonal_counts = np.diff(M[n:].tocsc().indptr)
    usable = np.flatnonzero((off_diagonal_counts == 0) & (entry_counts > 0))
    D = M[:n][:, usable].real.tocsr()
    covers_every_coordinate = np.diff(D.indptr).all()
    if not covers_every_coordinate:
        return None

    # Minimise cost·w subject to D w ≥ 1. One more row, cost·w ≥ −1, keeps the program bounded when
    # the constraints contradict each other.
    largest_side = abs(b[usable]).max()
    cost = b[usable] / largest_side if largest_side != 0 else b[usable]
    left = sparse.vstack([-D, -cost[None]])
    right = np.append(-np.ones(n), 1)
    floors = np.where(equalities[usable], -np.inf, 0)
    ranges = np.column_stack([floors, np.full(len(usable), np.inf)])
    found = optimize.linprog(cost, left, right, bounds=ranges)
    if not found.success:
        return None

    # The solver keeps to its constraints only within a tolerance, so clip and rescale its answer.
    w = np.zeros(len(b))
    w[usable] = np.maximum(found.x, floors)
    lowest = (D @ w[usable]).min()
    return w / lowest if lowest > 0.5 else None
