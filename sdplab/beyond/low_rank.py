"""method="low-rank": a thin factor climbs on the few constraints that sampled rows point out.

It keeps the paper's idea, that a few rows show every constraint at once, and changes the players.
X is V V†/‖V‖². In a round:

1. Sampled rows estimate every slack, and the worst constraints join a working set.
2. V takes some L-BFGS steps on the augmented Lagrangian of that set.
3. The multipliers y are updated, and constraints that have long had none leave.
4. If the Lagrangian's top eigenvector beats X, it becomes a new column of V. Faint ones go.

No theorem covers the result. None is needed for its bounds, which are certified afresh.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from sdplab.arguments import Array
from sdplab.beyond.ascent import Ascent, Slope, dot
from sdplab.beyond.batched import stratified_indices
from sdplab.families import Family, Operator
from sdplab.families.chosen import Chosen
from sdplab.families.stored import StoredSum
from sdplab.paper.lanczos import lanczos
from sdplab.paper.sampling import directions, squared_magnitudes
from sdplab.problems.primal import Primal, factor_budget

STEPS, JOINING, ROWS = 10, 64, 256  # in a round: of L-BFGS, and the least of constraints and rows
FEW = 2**16  # up to this many entries, every constraint is in the working set
FAINT = 0.03  # the share of the aim that dropped directions of V may weigh in all


class Form(NamedTuple):
    """A game or a program at trace 1. Slack j is ⟨A_j, X⟩/units[j] + offsets[j].

    A game maximises the least slack. A program maximises ⟨C, X⟩ with no slack below 0.
    """

    A: Family
    units: Array
    offsets: Array
    equal: Array  # which slacks must be 0
    C: Operator | None = None  # of norm 1
    fixed: bool = True  # else the trace may be below 1, and one more row of V holds the rest


class LowRank:
    """The factor V, the working set and its multipliers y, in the units of a `Form`."""

    def __init__(self, form: Form, V: Array, rng: np.random.Generator) -> None:
        self.form, self._rng, self._n = form, rng, form.A.n
        # A heavy row of C, such as a graph's hub, gets short steps and stiff penalties.
        heavy = abs(form.C.matrix).sum(axis=1) if isinstance(form.C, StoredSum) else np.ones(1)
        ease = (heavy.max() + 1e-9) / (np.maximum(heavy, heavy.mean()) + 1e-9)
        self._ease = np.r_[ease, [ease.max()] * (len(ease) > 1 and not form.fixed)][:, None]
        self._chosen, self._ascent = Chosen(form.A, ease), Ascent(form.A.meter, self._ease)
        self.V = V if form.fixed else np.vstack([V, np.full_like(V[:1], 0.1)])
        self.y, self.slacks, self._idle = np.zeros((3, 0))
        self.objective, self._level, self._steep, self._penalty = 0.0, 0.0, np.inf, 0.3
        self._t, self._rows, self._columns = 0, 0.0, list[Array]()
        self.effort = 1  # a factor of the rows that a scan samples
        self._whole = form.A.size <= max(FEW, 4 * self._n) or form.A.m <= JOINING
        if self._whole:
            self._replace(np.zeros(0, bool), np.arange(form.A.m))
        self._scan(np.inf)

    def advance(self, aim: float) -> None:
        """Play one round, towards a gap of `aim`."""
        meter, old, self._t = self.form.A.meter, self.y, self._t + 1
        before = meter.multiply_adds
        self._widen(aim)
        self.V, gradient = self._ascent.climb(self._lagrangian(aim), self.V, STEPS)
        # The penalty rises while the multipliers lag behind V, and falls while V lags behind them.
        self._steep = math.sqrt(dot(gradient, self._ease * gradient) * dot(self.V, self.V)) / 2
        lag = math.sqrt(((self.y - old) ** 2 * self._chosen.spreads).sum()) / max(1, self._penalty)
        if lag > 3 * self._steep:
            self._penalty = min(2 * self._penalty, 1e9)
        elif 0 < lag < self._steep / 3:
            self._penalty = max(self._penalty / 2, 0.03)
        self._idle = np.where((self.y != 0) | self._equal, 0, self._idle + 1)
        self._rows = (meter.multiply_adds - before) * self._n / (4 * self.form.A.size + 1)
        self._scan(aim)

    def _lagrangian(self, aim: float) -> Callable[[Array], tuple[float, Slope]]:
        """Return V ↦ the least over y of ⟨C, X⟩ + y·slacks + Σ (y − old y)²/(2·rates).

        Inequalities are tightened by as much as the aim can pay for, so that X lands inside.
        Asking for a slope also records that point's y and slacks.
        """
        form, old, free = self.form, self.y, self._equal
        rates, units = self._penalty / self._chosen.spreads, form.units[self._chosen.indices]
        sizes = self._chosen.spreads / self._ease.max() * ~free * (form.C is not None)
        margins = sizes * min(0.02, aim / (3 * (old * sizes).sum() + 1e-300))

        def lagrangian(V: Array) -> tuple[float, Slope]:
            size, U = dot(V, V), V[: self._n]
            image = np.zeros_like(U) if form.C is None else form.C.product(U)
            objective, slacks = dot(U, image) / size, self._slacks(V)
            wishes = old - rates * (slacks - margins)
            level = _level(wishes, rates) if form.C is None else 0.0
            y = np.where(free, wishes, np.maximum(wishes + rates * level, 0))

            def slope() -> Array:
                self.objective, self.slacks, self.y, self._level = objective, slacks, y, level
                G = np.zeros_like(V)
                G[: self._n] = image + self._chosen.combine(y / units).product(U)
                return (G - dot(V, G) / size * V) * (2 / size)

            return objective + (y * (slacks - margins) + (y - old) ** 2 / rates / 2).sum(), slope

        return lagrangian

    @property
    def _equal(self) -> Array:
        return self.form.equal[self._chosen.indices]

    @property
    def violation(self) -> float:
        """How far the worst inequality of the working set is from holding."""
        return -float(self.slacks[~self._equal].min(initial=0.0))

    @property
    def low(self) -> float:
        """The lower bound that is likely to follow, once X is mended."""
        if self.form.C is None:
            return float(self.slacks.min())
        free = self._equal
        mending = (self.y * self.slacks - self.slacks**2 / self._chosen.spreads / 2)[free].sum()
        return float(self.objective + mending - (1 + self.y[~free].sum()) * self.violation)

    @property
    def middle(self) -> float:
        """The Lagrangian at X, which the upper bound is no lower than."""
        return self.objective + float((self.y * self.slacks).sum())

    def high(self, H: Operator, aim: float) -> float:
        """Return the likely upper bound, from the Lagrangian's matrix. Note the columns to add."""
        U, form = self.V[: self._n], self.form
        start = directions(self._n, 1, U.dtype, self._rng)
        start += U[:, :1] / math.sqrt(2 * dot(self.V, self.V))
        space = lanczos(H, start, int(np.clip(4 / math.sqrt(aim), 16, 200)))
        top = space.ritz[0].max(initial=-np.inf if form.fixed else 0.0)
        high = float(top + (self.y * form.offsets[self._chosen.indices]).sum())
        excess, (values, vectors) = high - self.middle, (part[0] for part in space.ritz)
        if excess > max(aim, self._steep) / 2 and top == values[-1]:
            better = vectors.T[values >= top - excess / 2][::-1][: 1 + U.shape[1] // 3]
            better = better * math.sqrt(min(0.1, excess) / U.shape[1])
            self._columns = [space.combined(c[:, None]) for c in better]
        return high

    def primal(self) -> Primal:
        """Return X, in columns of equal length, which suit a sampled certificate."""
        k = self.V.shape[1]
        F, size = self.V[: self._n], dot(self.V, self.V)
        if not self._whole:
            F = _times(_principal(F)[0], linalg.hadamard(wide := 1 << (k - 1).bit_length())[:k])
            size *= wide
        return Primal(self._n, (F,), weight=1 / size)

    def spread_out(self, values: Array, elsewhere: float) -> Array:
        """Return numbers of the working set in their places among all the constraints."""
        out = np.full(self.form.A.m, elsewhere)
        out[self._chosen.indices] = values
        return out

    def _slacks(self, V: Array) -> Array:
        form, at = self.form, self._chosen.indices
        return self._chosen.forms(V[: self._n]) / (dot(V, V) * form.units[at]) + form.offsets[at]

    def _scan(self, aim: float) -> None:
        """Estimate every slack, for a quarter of a round's work, and take in the worst."""
        form, A, at = self.form, self.form.A, self._chosen.indices
        if self._whole:
            return
        rows = self.effort * max(ROWS, self._rows)
        values, noise = _estimates(A, self.V[: self._n], rows, self._rng)
        room = values / (dot(self.V, self.V) * form.units) + form.offsets
        room = np.where(form.equal, -abs(room), room) - self._level
        room[at] = np.inf
        # In a long run more join and fewer leave, so that none comes and goes for ever.
        count = max(JOINING, int((self.y != 0).sum()) // 2, self._t * len(at) // 40)
        count = min(count, A.m, self._chosen.vacancies)
        worst = np.argpartition(room, max(count - 1, 0))[:count]
        keep = (self._idle < 2 + self._t // 3) | (self.slacks < self._level + aim)
        self._replace(keep, np.sort(worst[room[worst] < aim + noise]))

    def _replace(self, keep: Array, new: Array) -> None:
        self._chosen.replace(keep, new)
        self.y, self._idle = (np.r_[part[keep], 0 * new] for part in (self.y, self._idle))
        self.slacks = self._slacks(self.V)

    def _widen(self, aim: float) -> None:
        """Drop the faint directions of V, and add those that it was found to lack."""
        V, shares = _principal(self.V / math.sqrt(dot(self.V, self.V)))
        V = V[:, shares >= min(shares[0], FAINT * aim / len(shares))]
        new, self._columns = self._columns, []
        V = np.hstack([V, *(np.pad(v, [(0, len(V) - len(v)), (0, 0)]) for v in new)])
        if new or V.shape != self.V.shape:
            self.V = np.ascontiguousarray(V[:, : min(len(V), 1 + factor_budget(V[:, 0]) // 16)])
            self._ascent.pairs.clear()


def _estimates(A: Family, V: Array, rows: float, rng: np.random.Generator) -> tuple[Array, float]:
    """Return every Tr(A_j V V†), from so many rows or exactly, and its noise at norm 1."""
    if rows >= V.size / 2:
        return A.quadratic_forms(V), 0.0
    values, noise, traces = np.zeros(A.m), 1 / math.sqrt(rows), squared_magnitudes(V).sum(axis=0)
    for v, trace in zip(V.T.copy(), traces, strict=True):
        if count := math.ceil(rows * trace / (traces.sum() or 1.0)):
            drawn = stratified_indices(squared_magnitudes(v), count, rng)
            values += trace / count * A.soft_sums(drawn, v, 3 * noise)
    return values, noise


def _level(wishes: Array, rates: Array) -> float:
    """Return the t at which max(0, wishes + t·rates) sums to 1."""
    order = np.argsort(-wishes / rates)
    return float(((1 - wishes[order].cumsum()) / rates[order].cumsum()).min())


def _times(V: Array, M: Array) -> Array:
    return np.ascontiguousarray(np.einsum("ik,kl->il", V, M))  # the same on any number of threads


def _principal(V: Array) -> tuple[Array, Array]:
    """Return the same V V† in orthogonal columns, the longest first, and their squared lengths."""
    shares, turn = np.linalg.eigh(np.einsum("ik,il->kl", V.conj(), V))
    return _times(V, turn[:, ::-1]), shares[::-1]
