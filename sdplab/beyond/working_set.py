"""The few constraints that the low-rank method works on, and how sampled rows choose them.

Near an optimum most constraints have room to spare and no multiplier, so the method can ignore
them. A *scan* finds those that it cannot ignore. As in the paper, one sampled row of every matrix
estimates all the slacks at once, and so a scan reads only a small part of the input.
"""

import math
from typing import NamedTuple

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.ascent import dot
from sdplab.beyond.batched import stratified_indices
from sdplab.families import Family, Operator
from sdplab.families.chosen import Chosen
from sdplab.paper.sampling import squared_magnitudes

CANDIDATES = 64  # a scan considers at least this many of the worst constraints
FEW_ENTRIES = 2**16  # up to this size of the input, every constraint is in the working set


class Form(NamedTuple):
    """A game or a program at trace 1. Slack j is ⟨A_j, X⟩/units[j] + offsets[j].

    A game maximises the least slack. A program maximises ⟨C, X⟩ with no slack below 0.
    """

    A: Family
    units: Array
    offsets: Array
    equalities: Array  # which slacks must be 0
    C: Operator | None = None  # of norm 1; a game has none
    fixed_trace: bool = True  # else the trace may be below 1, and one more row of V holds the rest


class WorkingSet:
    """Some constraints of a form, with their multipliers and their slacks at X = V V†/‖V‖².

    Attributes:
        form: The whole problem.
        matrices: The matrices of the constraints in the set.
        is_complete: Whether the set holds every constraint for good, as they are few or all bind.
        y: The multipliers.
        slacks: The slacks.
        level: The slack at which a constraint binds: 0 in a program, and about a game's value.
    """

    def __init__(self, form: Form, V: Array, row_weights: Array) -> None:
        """Start with every constraint of a small problem, and with none of a large one."""
        A = form.A
        self.form = form
        self.matrices = Chosen(A, row_weights)
        is_small = A.size <= max(FEW_ENTRIES, 4 * A.n) or A.m <= CANDIDATES
        all_bind = form.equalities.all() and not A.matrix_free and self.matrices.vacancies >= A.m
        self.is_complete = is_small or all_bind
        self.y = np.zeros(0)
        self.slacks = np.zeros(0)
        self.level = 0.0
        self._idle_rounds = np.zeros(0)  # for how long each constraint has had no multiplier
        if self.is_complete:
            self._replace(np.zeros(0, bool), np.arange(A.m), V)

    @property
    def equalities(self) -> Array:
        """Which constraints of the set are equalities."""
        return self.form.equalities[self.matrices.indices]

    @property
    def violation(self) -> float:
        """How far the worst inequality of the set is from holding."""
        return -float(self.slacks[~self.equalities].min(initial=0.0))

    def slacks_at(self, V: Array) -> Array:
        """Return the exact slacks of the set for another factor."""
        form = self.form
        indices = self.matrices.indices
        values = self.matrices.forms(V[: form.A.n])
        return values / (dot(V, V) * form.units[indices]) + form.offsets[indices]

    def scattered(self, values: Array, elsewhere: float) -> Array:
        """Return one number for each constraint of the problem, given those for the set."""
        out = np.full(self.form.A.m, elsewhere)
        out[self.matrices.indices] = values
        return out

    def update(self, y: Array, slacks: Array, level: float) -> None:
        """Take the multipliers and slacks with which a round has ended."""
        self.y = y
        self.slacks = slacks
        self.level = level
        in_use = (y != 0) | self.equalities
        self._idle_rounds = np.where(in_use, 0, self._idle_rounds + 1)

    def scan(self, V: Array, rows: float, aim: float, t: int, rng: np.random.Generator) -> None:
        """Take in the worst constraints after round t, and drop those that have long been idle.

        A constraint stays out, or may leave, only if it has more than `aim` to spare. In a long
        run more join and fewer leave, so that none comes and goes for ever.
        """
        form = self.form
        indices = self.matrices.indices
        values, noise = _estimated_values(form.A, V[: form.A.n], rows, rng)
        slacks = values / (dot(V, V) * form.units) + form.offsets
        room = np.where(form.equalities, -abs(slacks), slacks) - self.level
        room[indices] = np.inf  # these cannot join again

        count = max(CANDIDATES, int((self.y != 0).sum()) // 2, t * len(indices) // 40)
        count = min(count, form.A.m, self.matrices.vacancies)
        worst = np.argpartition(room, max(count - 1, 0))[:count]
        joining = np.sort(worst[room[worst] < aim + noise])

        recently_used = self._idle_rounds < 2 + t // 3
        nearly_binding = self.slacks < self.level + aim
        self._replace(recently_used | nearly_binding, joining, V)

    def _replace(self, keep: Array, joining: Array, V: Array) -> None:
        """Keep the constraints of a mask, and append others with no multiplier."""
        self.matrices.replace(keep, joining)
        zeros = np.zeros(len(joining))
        self.y = np.concatenate([self.y[keep], zeros])
        self._idle_rounds = np.concatenate([self._idle_rounds[keep], zeros])
        self.slacks = self.slacks_at(V)


def _estimated_values(
    A: Family, V: Array, rows: float, rng: np.random.Generator
) -> tuple[Array, float]:
    """Estimate every Tr(A_j V V†) from so many rows. Also return the noise for a matrix of norm 1.

    The columns of V share the rows in proportion to their squared lengths.
    """
    if rows >= V.size / 2:  # the exact values cost little more
        return A.quadratic_forms(V), 0.0
    values = np.zeros(A.m)
    noise = 1 / math.sqrt(rows)
    weights = squared_magnitudes(V).sum(axis=0)
    for v, weight in zip(V.T.copy(), weights, strict=True):
        if weight == 0:
            continue
        count = math.ceil(rows * weight / weights.sum())
        if count > 0:
            drawn = stratified_indices(squared_magnitudes(v), count, rng)
            values += weight / count * A.soft_sums(drawn, v, 3 * noise)
    return values, noise
