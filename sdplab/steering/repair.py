"""Move X = F F† onto some constraints by Newton's method. Nothing here needs to be trusted.

The letters are those of `certificates.linearisation`. Diagonal constraints that share no
coordinate, as in Max-Cut, are first met by rescaling the rows of F.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, optimize
from scipy.sparse.linalg import LinearOperator, cg

from sdplab.arguments import Array
from sdplab.certificates.linearisation import Linearisation, ListedConstraints
from sdplab.certificates.rounding import stacks
from sdplab.problems.primal import Primal

# The starts. The first two numbers are shares of the length of F's longest row.
VANISHING_ROW = 1e-100  # a shorter row is always zeroed
FAINT_ROW = 1e-3  # a shorter row is zeroed in the second start
MOST_WIDENING = 8  # a start of full rank may have this many times the columns of F

# Newton's method.
MARGIN = 1e-10  # the slack that an inequality is given, as a share of its own sum
MOST_STEPS = 40
PROGRESS = 0.8  # a step that leaves more than this share of the worst violation is a setback
MOST_SETBACKS = 6
NEARLY_MET = 100 * MARGIN  # once the worst violation is this small, one setback ends the method
LARGEST_RESIDUAL = 1e6  # in units of ν; a step aims to mend no more than this
LEAST_DAMPING = 1e-15  # on the diagonal of J Jᵀ, which may be singular
RESIDUAL_DAMPING = 1e-4  # times the square of the worst residual, so it fades near a solution

# Polishing.
POLISHING_STEPS = 3
MOST_GRADIENTS = 15
INEXACTNESS = 1e-3  # the share of the residuals that one step may leave


def starts(X: Primal, blur: float) -> Iterator[Array]:
    """Yield factors to start from: X's own, then without its faint rows, then with full rank."""
    F = _factor(X)
    d = np.linalg.norm(F, axis=1)
    kept = d > VANISHING_ROW * d.max()
    yield np.where(kept[:, None], F, 0.0)

    faint = (d > 0) & (d < FAINT_ROW * d.max())  # the constraints may force those rows to zero
    if faint.any():
        yield np.where(faint[:, None], 0.0, F)

    if blur > 0 and X.n <= MOST_WIDENING * F.shape[1]:
        diagonal = blur * (d**2 + np.mean(d**2)) / 2
        yield _factor(Primal(X.n, (F,), dense=np.diag(diagonal), weight=1 - blur))


def _factor(X: Primal) -> Array:
    """Return an F with at most n columns and F F† ≈ X."""
    columns = sum(F.shape[1] for F in X.factors)
    if X.dense is None and 0 < columns <= X.n:
        return np.sqrt(X.weight) * np.hstack(X.factors)

    # Diagonalise block by block, at a unit diagonal, so that small rows keep their accuracy.
    M = X.to_dense()
    d = np.sqrt(abs(M.diagonal()))
    scale = 1 / np.where(d > 0, d, 1.0)
    F = np.zeros_like(M)
    for where, stack in stacks(scale[:, None] * M * scale):
        values, vectors = np.linalg.eigh(stack)
        F[where] = vectors * np.sqrt(values.clip(0))[:, None, :]
    return d[:, None] * F


def moved(constraints: ListedConstraints, F: Array) -> Linearisation:
    """Run Newton's method from F, and return the linearisation at its last iterate."""
    linear = Linearisation(constraints, F)
    if constraints.separate and np.array_equal(constraints.lines.indices, constraints.row):
        linear = Linearisation(constraints, _rescaled(linear))  # every matrix is diagonal

    first_units = linear.units  # progress is measured in units that do not change
    previous_worst = np.inf
    setbacks = 0
    for _ in range(MOST_STEPS):
        margins = np.where(constraints.equal, 0, MARGIN * linear.sizes)
        residuals = linear.loads - constraints.b + margins
        violations = np.where(constraints.equal, abs(residuals), residuals)

        worst = (violations / first_units).max()
        if worst > PROGRESS * previous_worst:
            setbacks += 1
        previous_worst = worst
        allowed_setbacks = MOST_SETBACKS if worst > NEARLY_MET else 0
        if (violations <= linear.errors).all() or setbacks > allowed_setbacks:
            break
        linear = Linearisation(constraints, _newton_step(linear, residuals))
    return linear


def polished(constraints: ListedConstraints, X: Primal) -> Linearisation:
    """Shrink the residuals of many equalities, by Newton steps that never form J Jᵀ."""
    linear = Linearisation(constraints, _factor(X))
    units = linear.units  # progress is measured in units that do not change
    for _ in range(POLISHING_STEPS):
        moved_on = Linearisation(constraints, _inexact_step(linear))
        before, after = (abs(x.loads - constraints.b) / units for x in (linear, moved_on))
        if not np.linalg.norm(after) < PROGRESS * np.linalg.norm(before):
            break
        linear = moved_on
    return linear


def _inexact_step(linear: Linearisation) -> Array:
    """Return F − DJᵀc, with c from a few conjugate gradients."""
    m = linear.constraints.m
    r = (linear.loads - linear.constraints.b) / linear.units
    damping = np.linalg.norm(r) * RESIDUAL_DAMPING + LEAST_DAMPING
    gram = LinearOperator(
        (m, m), lambda c: linear.changes(linear.direction(c)) + damping * c, dtype=float
    )
    c, _ = cg(gram, r, rtol=INEXACTNESS, maxiter=MOST_GRADIENTS)
    return linear.F - linear.d[:, None] * linear.direction(c)


def _rescaled(linear: Linearisation) -> Array:
    """Return F with its rows scaled to meet diagonal constraints that share no coordinate."""
    constraints = linear.constraints
    goals = constraints.b - np.where(constraints.equal, 0, MARGIN * abs(constraints.b))
    same_sign = np.sign(goals) * np.sign(linear.loads) > 0
    needs_change = constraints.equal | (linear.loads > goals)
    ratios = np.ones(constraints.m)
    np.divide(
        abs(goals) ** 0.5, abs(linear.loads) ** 0.5, out=ratios, where=same_sign & needs_change
    )
    scales = np.ones(len(linear.F))
    scales[constraints.row] = ratios[constraints.owner]
    return scales[:, None] * linear.F


def _newton_step(linear: Linearisation, residuals: Array) -> Array:
    """Return F − DJᵀc, for the multipliers c of the shortest step that mends the residuals."""
    equal = linear.constraints.equal
    limits = LARGEST_RESIDUAL * linear.units
    r = residuals.clip(-limits, limits) / linear.units
    if linear.constraints.separate:
        c = np.where(equal, r, r.clip(0)) / (linear.squares + LEAST_DAMPING)
    else:
        order = np.argsort(~equal, kind="stable")  # the equalities come first
        c = np.zeros(len(r))
        c[order] = _multipliers(linear.gram[np.ix_(order, order)], r[order], int(equal.sum()))

    step = linear.direction(c)
    longest_row = np.linalg.norm(step, axis=1).max()
    shortening = max(1.0, 2 * longest_row)  # so that no row of F moves by over half its length
    return linear.F - linear.d[:, None] * step / shortening


def _multipliers(G: Array, r: Array, equalities: int) -> Array:
    """Minimise cᵀGc/2 − c·r, where c is free for the first `equalities` and ≥ 0 after them."""
    m = len(r)
    free = slice(0, equalities)
    signed = slice(equalities, m)
    worst = max(abs(r[free]).max(initial=0), r[signed].max(initial=0))
    damping = LEAST_DAMPING * m * max(1.0, G.diagonal().max())
    damping += RESIDUAL_DAMPING * min(worst, 1) ** 2

    # With G = UᵀU this is to minimise ‖Uc − target‖. U is triangular, so the signed part of c can
    # be found by itself, and the free part then makes the other rows exact.
    U = linalg.cholesky(G + damping * np.eye(m))
    target = linalg.solve_triangular(U, r, trans="T")
    c = np.zeros(m)
    if equalities < m:
        c[signed], _ = optimize.nnls(U[signed, signed], target[signed], maxiter=30 * m)
    if equalities > 0:  # an older SciPy refuses an empty system
        remainder = target[free] - U[free, signed] @ c[signed]
        c[free] = linalg.solve_triangular(U[free, free], remainder)
    return c
