"""method="low-rank": improve a thin factor of X on the few constraints that sampled rows point out.

The iterate is X = V V†/‖V‖², where V has n rows and few columns. So X is positive semidefinite and
has trace 1 whatever V is, and V can move freely, as in Burer and Monteiro's method. From the paper
it keeps one idea, that a few rows show every constraint at once. A round has four steps:

1. V loses its faint directions, and gains any that the last round found it to lack.
2. V takes some L-BFGS steps (`ascent.py`) on the augmented Lagrangian (`lagrangian.py`) of a
   working set of constraints.
3. The multipliers y and the penalty are updated.
4. Sampled rows estimate every slack. The worst constraints join the working set, and those that
   have long had no multiplier leave it (`working_set.py`).

Between rounds, `run/climb.py` asks for estimates of both bounds. The upper one is the top
eigenvalue of the Lagrangian's matrix. If its eigenvector beats X, then V lacks that direction.

Everywhere, `aim` is the gap that the method is trying to reach, in the units of its `Form`.
No theorem covers the result. None is needed for its bounds, which are certified afresh.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from sdplab.arguments import Array
from sdplab.beyond.ascent import STEP_PASSES, Ascent, dot
from sdplab.beyond.lagrangian import AugmentedLagrangian, inner_margins
from sdplab.beyond.work import product_work, row_work
from sdplab.beyond.working_set import Form, WorkingSet
from sdplab.families import Operator
from sdplab.families.stored import StoredSum
from sdplab.paper.lanczos import lanczos
from sdplab.paper.sampling import directions
from sdplab.problems.primal import Primal, factor_budget

STEPS = 10  # of L-BFGS, in a round
FEWEST_ROWS = 256  # that a scan samples
FAINT = 0.03  # the share of the aim that the dropped directions of V may weigh in all
FIRST_PENALTY = 0.3
LEAST_PENALTY = 0.03
MOST_PENALTY = 1e9
IMBALANCE = 3  # the penalty changes once one residual is this many times the other


class LowRank:
    """The state of the method between rounds.

    Attributes:
        form: The problem.
        V: The factor. If the trace is not fixed, it has one more row, for the unused trace.
        constraints: The working set, with its multipliers and slacks.
        objective: ⟨C, X⟩, which is 0 in a game.
        work: An estimate of the multiply-adds so far, in the rounds that had to scan.
    """

    def __init__(self, form: Form, V: Array, rng: np.random.Generator) -> None:
        self.form = form
        self._rng = rng
        row_weights = _row_weights(form.C)
        self._preconditioner = _preconditioner(row_weights, form.fixed_trace)
        self._ascent = Ascent(form.A.meter, self._preconditioner)

        self.V = V if form.fixed_trace else np.vstack([V, np.full_like(V[:1], 0.1)])
        self.objective = 0.0
        self.work = 0.0
        self._t = 0
        self._penalty = FIRST_PENALTY
        self._gradient_norm = np.inf
        self.constraints = WorkingSet(form, self.V, row_weights)
        if not self.constraints.is_complete:
            self.constraints.scan(self.V, FEWEST_ROWS, np.inf, self._t, rng)

    def advance(self, aim: float, new_columns: Sequence[Array], effort: int) -> None:
        """Play one round. V gains `new_columns`, and the scan samples `effort` times its rows."""
        A = self.form.A
        constraints = self.constraints
        self._t += 1
        self._change_rank(aim, new_columns)

        margins = inner_margins(constraints, aim, self._preconditioner.max())
        lagrangian = AugmentedLagrangian(constraints, self._penalty, margins)
        iterate, gradient = self._ascent.maximise(lagrangian.evaluate, self.V, STEPS)
        self.V = iterate.x
        self.objective = iterate.objective
        squared_gradient = dot(gradient, self._preconditioner * gradient)
        self._gradient_norm = math.sqrt(squared_gradient * dot(self.V, self.V)) / 2

        self._adapt_penalty(iterate.y - constraints.y)
        constraints.update(iterate.y, iterate.slacks, iterate.level)

        if not constraints.is_complete:
            # A row of every matrix costs size/n, and the scan gets a quarter of the round's work.
            ascent_work = self._round_work()
            rows = effort * max(FEWEST_ROWS, ascent_work * A.n / (4 * A.size + 1))
            constraints.scan(self.V, rows, aim, self._t, self._rng)
            self.work += ascent_work + min(rows, self.V.size) * row_work(A)

    @property
    def likely_lower(self) -> float:
        """The lower bound that is likely to follow, once X is repaired to be feasible."""
        constraints = self.constraints
        y = constraints.y
        slacks = constraints.slacks
        if self.form.C is None:
            return float(slacks.min())
        equalities = constraints.equalities
        corrections = y * slacks - slacks**2 / constraints.matrices.spreads / 2
        for_equalities = corrections[equalities].sum()
        for_inequalities = (1 + y[~equalities].sum()) * constraints.violation
        return float(self.objective + for_equalities - for_inequalities)

    @property
    def lagrangian_value(self) -> float:
        """The plain Lagrangian at X and y. The upper bound that y proves is no lower."""
        return self.objective + float((self.constraints.y * self.constraints.slacks).sum())

    def likely_upper(self, H: Operator, aim: float) -> tuple[float, list[Array]]:
        """Estimate the upper bound that y proves, by Lánczos on the Lagrangian's matrix H.

        Also return the columns that V lacks, if there are any: the top Ritz vectors, made short.
        """
        form = self.form
        U = self.V[: form.A.n]
        rank = U.shape[1]
        start = directions(form.A.n, 1, U.dtype, self._rng)
        start += U[:, :1] / math.sqrt(2 * dot(self.V, self.V))
        steps = int(np.clip(4 / math.sqrt(aim), 16, 200))  # the error falls as 1/steps²
        space = lanczos(H, start, steps)
        ritz_values = space.ritz[0][0]
        ritz_vectors = space.ritz[1][0]
        # Where the trace may go unused, X = 0 is allowed, and it has the value 0.
        top = ritz_values.max(initial=-np.inf if form.fixed_trace else 0.0)
        offsets = form.offsets[self.constraints.matrices.indices]
        upper = float(top + (self.constraints.y * offsets).sum())

        # An excess within the gradient's norm may only mean that the ascent has not finished.
        excess = upper - self.lagrangian_value
        lacks_columns = excess > max(aim, self._gradient_norm) / 2 and top == ritz_values[-1]
        if not lacks_columns:
            return upper, []
        best_first = ritz_vectors.T[ritz_values >= top - excess / 2][::-1]
        length = math.sqrt(min(0.1, excess) / rank)
        coefficients = best_first[: 1 + rank // 3] * length
        return upper, [space.combined(c[:, None]) for c in coefficients]

    def primal(self) -> Primal:
        """Return X. For a large problem its columns are equally long, which suits sampling."""
        n = self.form.A.n
        U = self.V[:n]
        squared_norm = dot(self.V, self.V)
        if self.constraints.is_complete:
            return Primal(n, (U,), weight=1 / squared_norm)
        # Rows of a Hadamard matrix mix orthogonal columns evenly, and multiply U U† by its order.
        rank = U.shape[1]
        order = 1 << (rank - 1).bit_length()  # the next power of two
        orthogonal, _ = _principal_columns(U)
        mixed = _times(orthogonal, linalg.hadamard(order)[:rank])
        return Primal(n, (mixed,), weight=1 / (squared_norm * order))

    def _round_work(self) -> float:
        """Estimate the work of an ascent, in which each point gets a value and a gradient."""
        form = self.form
        y = self.constraints.y
        weighted_sum = product_work(self.constraints.matrices.combine(y))
        # A stored sum has a place for every entry of the set. A matrix-free one skips y_j = 0.
        slacks = len(y) * form.A.size / form.A.m if form.A.matrix_free else weighted_sum
        objective = 0.0 if form.C is None else product_work(form.C)
        each_column = objective + slacks + weighted_sum + STEP_PASSES * form.A.n
        each_point = self.V.shape[1] * each_column + weighted_sum  # the sum is also made anew
        return (STEPS + 1) * each_point

    def _adapt_penalty(self, change_of_y: Array) -> None:
        """Raise the penalty while the multipliers lag behind V, and lower it while V lags."""
        spreads = self.constraints.matrices.spreads
        residual = math.sqrt((change_of_y**2 * spreads).sum()) / max(1, self._penalty)
        if residual > IMBALANCE * self._gradient_norm:
            self._penalty = min(2 * self._penalty, MOST_PENALTY)
        elif 0 < residual < self._gradient_norm / IMBALANCE:
            self._penalty = max(self._penalty / 2, LEAST_PENALTY)

    def _change_rank(self, aim: float, new_columns: Sequence[Array]) -> None:
        """Drop the faint directions of V, and add the new columns."""
        V, shares = _principal_columns(self.V / math.sqrt(dot(self.V, self.V)))
        least_share = min(shares[0], FAINT * aim / len(shares))  # the longest column always stays
        V = V[:, shares >= least_share]
        if not new_columns and V.shape == self.V.shape:
            return  # V is not even rotated, so what L-BFGS has learnt stays valid
        padded = [np.pad(v, [(0, len(V) - len(v)), (0, 0)]) for v in new_columns]
        V = np.hstack([V, *padded])
        # L-BFGS holds over a dozen arrays of V's size, and they share the memory for factors.
        most_columns = min(len(V), 1 + factor_budget(V[:, 0]) // 16)
        self.V = np.ascontiguousarray(V[:, :most_columns])
        self._ascent.forget()


def _row_weights(C: Operator | None) -> Array:
    """Weigh each row of V, so that a heavy row of C gets short steps and stiff penalties.

    A graph's hub makes such a row. If C is not stored, one weight of 1 stands for all rows.
    """
    if not isinstance(C, StoredSum):
        return np.ones(1)
    row_sums = abs(C.matrix).sum(axis=1)
    return (row_sums.max() + 1e-9) / (np.maximum(row_sums, row_sums.mean()) + 1e-9)


def _preconditioner(row_weights: Array, fixed_trace: bool) -> Array:
    """Return the weights as a column that multiplies V. The unused trace counts as a light row."""
    if len(row_weights) > 1 and not fixed_trace:
        row_weights = np.append(row_weights, row_weights.max())
    return row_weights[:, None]


def _times(V: Array, M: Array) -> Array:
    """Return V M. Unlike `@`, this gives the same bits on any number of threads."""
    return np.ascontiguousarray(np.einsum("ik,kl->il", V, M))


def _principal_columns(V: Array) -> tuple[Array, Array]:
    """Return the same V V† in orthogonal columns, the longest first, and their squared lengths."""
    squared_lengths, rotation = np.linalg.eigh(np.einsum("ik,il->kl", V.conj(), V))
    return _times(V, rotation[:, ::-1]), squared_lengths[::-1]
