"""An upper bound for a program with free variables, each the difference of two entries of X.

The dual's inequalities at those two diagonal entries make an equality, which a computed y always
misses. Collect these equalities as B y = c, and let y move to y + DΔ, for a diagonal D ≥ 0. If the
rows of BD have the least singular value σ, then some ‖Δ‖ ≤ δ = ‖B y − c‖/σ meets them exactly. So
y_j moves by at most δ·D_jj. The rest of C − Σ y_j A_j must be ⪯ 0 for every such move, and b·y pays
for it. The idea is that of VSDP, by Jansson, Chaykin and Keil.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.certificates.dual import Dual
from sdplab.certificates.rounding import (
    ROUND_UP,
    TINY,
    gamma,
    is_positive,
    largest_eigenvalue,
    stacks,
    summed,
    underflow,
)
from sdplab.problems.sdp import SDP


@dataclass(frozen=True)
class FreeVariables:
    """The free variables of a stored program.

    Attributes:
        sdp: The program.
        coordinates: A mask of the coordinates of X that belong to them.
        B: A sparse row for each variable, with its coefficient in each constraint.
        c: Its coefficient in the objective.
        rest: The entries of C and the A_j at all other coordinates, as from `all_entries`.
    """

    sdp: SDP
    coordinates: Array
    B: Any
    c: Array
    rest: tuple[Array, ...]


def free_variables(sdp: SDP) -> FreeVariables | None:
    """Find the coordinates that are blocks by themselves, and exact negatives of one another."""
    constraints = sdp.A.all_entries()
    parts = zip(sdp.objective.all_entries(), (constraints[0] + 1, *constraints[1:]), strict=True)
    owners, i, k, values = map(np.concatenate, parts)
    alone = ~np.isin(np.arange(sdp.n), i[i != k])
    on_those = alone[i]
    places = (i[on_those], owners[on_those])
    coefficients = sparse.csr_array((values[on_those].real, places), shape=(sdp.n, sdp.m + 1))
    coefficients.sort_indices()

    alike: dict[tuple[bytes, bytes], list[int]] = {}
    first_signs = np.zeros(sdp.n)
    for coordinate in np.unique(i[on_those]).tolist():
        start, end = coefficients.indptr[coordinate : coordinate + 2]
        row = coefficients.data[start:end]
        first_signs[coordinate] = np.sign(row[0])
        key = coefficients.indices[start:end].tobytes(), (row * first_signs[coordinate]).tobytes()
        alike.setdefault(key, []).append(coordinate)
    groups = [group for group in alike.values() if len(set(first_signs[group])) == 2]
    if not groups:
        return None

    is_free = np.isin(np.arange(sdp.n), np.concatenate(groups))
    rows = coefficients[[group[0] for group in groups]]
    rest = tuple(part[~is_free[i]] for part in (owners, i, k, values))
    return FreeVariables(sdp, is_free, rows[:, 1:], rows[:, [0]].toarray().ravel(), rest)


def dual_near(free: FreeVariables, y: Array, d: Array, objective_weight: float = 1.0) -> Dual:
    """Bound objective_weight·⟨C, X⟩ by a feasible dual near y. `d` is the diagonal of D.

    The weight is 1 or 0. The bound is infinite if nothing is proved.
    """
    sdp = free.sdp
    d = abs(d)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        moves = _distance(free, y, d, objective_weight) * d * ROUND_UP + underflow(d) * (d > 0)
        keeps_signs = (sdp.equalities | (y >= moves)).all()
        terms = np.concatenate([sdp.b * y, abs(sdp.b) * moves])
        upper = terms.sum() + gamma(len(terms)) * abs(terms).sum() + underflow(sdp.b, abs(y) + d)
        is_proved = (
            keeps_signs
            and np.isfinite(upper)
            and _rest_is_negative(free, y, moves, objective_weight)
        )
    return Dual(y, 0.0, float(upper) if is_proved else np.inf)


def _distance(free: FreeVariables, y: Array, d: Array, objective_weight: float) -> float:
    """Return δ, or inf. Each row of BD is first scaled to a largest entry of 1."""
    m = free.sdp.m
    c = objective_weight * free.c
    residuals = abs(free.B @ y - c) + gamma(m) * (abs(free.B) @ abs(y) + abs(c)) + TINY
    BD = free.B @ sparse.diags_array(d)
    scales = abs(BD).max(axis=1).toarray().ravel()
    if not ((scales > TINY / gamma(0)).all() and np.isfinite(scales).all()):
        return np.inf
    rows = sparse.diags_array(1 / scales) @ BD
    errors = gamma(m + 4) * (abs(rows) @ abs(rows).T)
    floor = -largest_eigenvalue(-(rows @ rows.T).toarray(), errors.toarray())
    sigma = np.sqrt(max(floor, 0.0)) - gamma(0) * np.sqrt(rows.nnz)  # the second for underflow
    if not sigma > 0:
        return np.inf
    return float(np.hypot.reduce(residuals / scales) / sigma * (1 + gamma(len(scales))))


def _rest_is_negative(free: FreeVariables, y: Array, moves: Array, objective_weight: float) -> bool:
    """Prove that C − Σ y_j A_j ⪯ 0 at the other coordinates, however each y_j moves."""
    n = free.sdp.n
    owners, i, k, values = free.rest
    weights = np.append(objective_weight, -y)[owners]
    drifts = np.append(0.0, moves)[owners]
    used = (weights != 0) | (drifts != 0)
    M, error = summed(n, (i[used], k[used], (weights * values)[used]))
    drift, drift_error = summed(n, (i[used], k[used], (drifts * abs(values))[used]))
    margins = error + drift + drift_error
    return all(is_positive(-block, errors) for _, block, errors in stacks(M, margins))
