"""Move X = F F† onto some constraints by Newton's method. Nothing here needs to be trusted.

Diagonal constraints that share no coordinate, as in Max-Cut, are first met by rescaling rows.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, optimize

from sdplab.arguments import Array
from sdplab.certificates.rounding import stacks
from sdplab.certificates.rows import Near, Rows
from sdplab.problems.primal import Primal

MARGIN = 1e-10  # the slack that an inequality is given, as a share of its own sum


def starts(X: Primal, blur: float) -> Iterator[Array]:
    """Yield factors to start from: X's own, then without its faint rows, then with full rank."""
    F = _factor(X)
    d = np.linalg.norm(F, axis=1)
    yield F * (d > 1e-100 * d.max())[:, None]
    if (faint := (d > 0) & (d < 1e-3 * d.max())).any():  # constraints may force those to zero
        yield F * ~faint[:, None]
    if blur and X.n <= 8 * F.shape[1]:
        yield _factor(Primal(X.n, (F,), np.diag(blur * (d**2 + np.mean(d**2)) / 2), 1 - blur))


def _factor(X: Primal) -> Array:
    if X.dense is None and 0 < sum(F.shape[1] for F in X.factors) <= X.n:
        return np.sqrt(X.weight) * np.hstack(X.factors)
    M = X.to_dense()
    d, F = np.sqrt(abs(M.diagonal())), np.zeros_like(M)
    scale = 1 / np.where(d > 0, d, 1.0)
    for where, block in stacks(scale[:, None] * M * scale):
        values, vectors = np.linalg.eigh(block)
        F[where] = vectors * np.sqrt(values.clip(0))[:, None, :]
    return d[:, None] * F


def moved(rows: Rows, F: Array) -> tuple[Array, Near]:
    """Return F after Newton's method, and the constraints there."""
    near, previous, setbacks = Near(rows, F), np.inf, 0
    if rows.separate and np.array_equal(rows.lines.indices, rows.row):
        goals, scales = rows.b - np.where(rows.equal, 0, MARGIN * abs(rows.b)), np.ones(rows.n)
        due = (np.sign(goals) * np.sign(near.loads) > 0) & (rows.equal | (near.loads > goals))
        ratios = np.divide(abs(goals) ** 0.5, abs(near.loads) ** 0.5, np.ones(rows.m), where=due)
        scales[rows.row] = ratios[rows.owner]
        near = Near(rows, F := scales[:, None] * F)
    units, order = near.units, np.argsort(~rows.equal, kind="stable")
    for _ in range(40):
        excess = near.loads - rows.b + np.where(rows.equal, 0, MARGIN * near.sizes)
        wrong = np.where(rows.equal, abs(excess), excess)
        worst = (wrong / units).max()
        setbacks, previous = setbacks + (worst > 0.8 * previous), worst
        if (wrong <= near.errors).all() or setbacks > (6 if worst > 100 * MARGIN else 0):
            break
        r = excess.clip(-1e6 * near.units, 1e6 * near.units) / near.units
        c = np.where(rows.equal, r, r.clip(0)) / (near.squares + 1e-15)
        if not rows.separate:
            G = near.gram[np.ix_(order, order)]
            c[order] = _multipliers(G, r[order], int(rows.equal.sum()))
        step = near.direction(c)
        F = F - near.d[:, None] * step / max(1.0, 2 * np.linalg.norm(step, axis=1).max())
        near = Near(rows, F)
    return F, near


def _multipliers(G: Array, r: Array, e: int) -> Array:
    """Minimise cᵀGc/2 − c·r, with c ≥ 0 after the first e: the shortest step that mends r."""
    worst = max(abs(r[:e]).max(initial=0), r[e:].max(initial=0))
    damping = 1e-15 * len(G) * max(1.0, G.diagonal().max()) + 1e-4 * min(worst, 1) ** 2
    U = linalg.cholesky(G + damping * np.eye(len(G)))
    target, c = linalg.solve_triangular(U, r, trans="T"), np.zeros(len(r))
    if e < len(r):
        c[e:] = optimize.nnls(U[e:, e:], target[e:], maxiter=30 * len(r))[0]
    if e > 0:  # an older SciPy refuses an empty system
        c[:e] = linalg.solve_triangular(U[:e, :e], target[:e] - U[:e, e:] @ c[e:])
    return c
