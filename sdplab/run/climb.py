"""Run the low-rank method: say when it is worth a certificate, and when it has stalled.

Its rounds are few, and a certificate costs several of them. So it offers a candidate when its own
estimates say that the bracket will close, and otherwise only now and then.

The method sees a `Form`, in which the trace and all norms are 1. `_ScaledGame` and `_ScaledProgram`
translate between those units and the caller's.
"""

import itertools
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.low_rank import LowRank
from sdplab.beyond.mixing import fixed_diagonal
from sdplab.beyond.pinned import Pinned
from sdplab.beyond.working_set import Form
from sdplab.candidates import Candidate, Step, Steps
from sdplab.certificates.sampled import QUICK_READ_ENTRIES
from sdplab.families import Operator
from sdplab.paper.sampling import directions
from sdplab.run.sweeps import sweeps
from sdplab.steering.accuracy import natural_trace
from sdplab.steering.game import GameBracket
from sdplab.steering.sdp import SDPBracket

PATIENCE = 40  # rounds before a stall is believed
COLUMNS = 12  # the most to start with
FIRST_OFFER = 16  # a candidate is offered in this round, ready or not, and at each doubling of it

# The method aims at a share of the accuracy. The share shrinks after each candidate that should
# have closed the bracket and did not, and the eighth of those takes it below the least.
FIRST_SHARE = 0.85
SHRINKAGE = 0.7
LEAST_SHARE = 0.05
MOST_EFFORT = 64  # each such candidate also doubles the rows of a scan, up to this factor

# Without a trace bound, a guess at one binds if X uses the share FULL of it after SETTLING rounds.
FULL = 0.95
SETTLING = 3
TRACE_GROWTH = 4
MOST_GROWTHS = 30


def climb_game(bracket: GameBracket, rng: np.random.Generator) -> Steps:
    """Start from the eigenvector shortcut."""
    problem = _ScaledGame(bracket)
    return _rounds(problem, LowRank(problem.form, bracket.eigenvector, rng))


def climb_sdp(bracket: SDPBracket, rng: np.random.Generator) -> Steps:
    """Start from random columns: more for more equalities, which few vectors can all meet."""
    sdp = bracket.sdp
    diagonal = fixed_diagonal(sdp)
    if diagonal is not None and bracket.trace.value < np.inf:
        return sweeps(bracket, diagonal, rng)
    rank = min(sdp.n, COLUMNS, 1 + math.isqrt(2 * int(sdp.equalities.sum())))
    V = directions(sdp.n, rank, bracket.matrices.dtype, rng) / math.sqrt(rank)
    if bracket.trace.value == np.inf:
        return _with_growing_trace(bracket, V, rng)
    problem = _ScaledProgram(bracket, bracket.trace.value)
    return _rounds(problem, LowRank(problem.form, V, rng))


def _with_growing_trace(bracket: SDPBracket, V: Array, rng: np.random.Generator) -> Steps:
    """Where the objective charges for the trace, guess a bound on it, and raise one that binds."""
    trace = TRACE_GROWTH * (natural_trace(bracket.sdp) or 1.0)
    for _ in range(MOST_GROWTHS):
        problem = _ScaledProgram(bracket, trace)
        method = LowRank(problem.form, V, rng)
        for step in _rounds(problem, method):
            yield step
            if step.t >= SETTLING and method.primal().trace > FULL:
                break
        else:
            return
        trace *= TRACE_GROWTH


class _Standing(NamedTuple):
    """Where the bracket stands, in the method's units."""

    upper: float  # the certified upper bound
    accuracy: float
    is_certifiable: bool  # whether the method's X is of a kind that can give a lower bound


class _ScaledGame:
    """A game with radii 1 and norms up to 1, and with its least offset moved to 0."""

    def __init__(self, bracket: GameBracket) -> None:
        game = bracket.game
        A = game.family
        self._bracket = bracket
        self._omega = A.omega or 1.0
        self._unit = game.scale or 1.0
        self._least_offset = game.offsets.min()
        self.trace = game.primal_radius
        # A payoff whose offset is more than 2ω above another's is never the least.
        offsets = (game.offsets - self._least_offset).clip(0, 3 * self._omega) / self._omega
        self.form = Form(A, np.full(A.m, self._omega), offsets, np.zeros(A.m, bool))

    def standing(self, method: LowRank) -> _Standing:
        """Read the bracket. In a game, every X gives a lower bound."""
        upper = self._bracket.upper / self._unit - self._least_offset / self._omega
        return _Standing(upper, self._bracket.accuracy / self._unit, is_certifiable=True)

    def lagrangian_matrix(self, y: Array) -> Operator:
        """Return the matrix whose top eigenvalue gives the upper bound of the method's y."""
        return self.form.A.combine(y / self._omega)

    def dual(self, y: Array) -> Array:
        """Return y for the bracket, which itself scales it to the dual radius."""
        return y


class _ScaledProgram:
    """A program with trace bound 1, and with every matrix at norm 1."""

    def __init__(self, bracket: SDPBracket, trace: float) -> None:
        sdp = bracket.sdp
        self._bracket = bracket
        self._norm = bracket.norm
        face = bracket.confined.face
        can_pin = face is not None and len(face.constraints) < sdp.m
        self._pinned = (
            Pinned(sdp, *face) if face and can_pin else Pinned(sdp, np.zeros(0, int), np.zeros(0))
        )
        kept = self._pinned.kept
        self._units = self._pinned.A.units
        self.trace = trace
        # ⟨A_j, X⟩ is between −1 and 1 here, so a farther threshold says no more than ±2 does.
        offsets = (sdp.b[kept] / self.trace / self._units).clip(-2, 2)
        C = self._pinned.C / self._norm
        fixed_trace = bool(bracket.trace.least)
        self.form = Form(
            self._pinned.A, -self._units, offsets, sdp.equalities[kept], C, fixed_trace
        )

    def standing(self, method: LowRank) -> _Standing:
        """Read the bracket. An infeasible X needs a repair, which is costly, or a dual bound."""
        bracket = self._bracket
        R = self.trace
        accuracy = bracket.accuracy_at(abs(method.objective) * R * self._norm)
        repair_is_cheap = self.form.A.size <= QUICK_READ_ENTRIES
        may_be_infeasible = repair_is_cheap or bracket.bounds.dual_bound is not None
        is_certifiable = may_be_infeasible or method.constraints.violation <= 0
        return _Standing(bracket.upper / R / self._norm, accuracy / R / self._norm, is_certifiable)

    def lagrangian_matrix(self, y: Array) -> Operator:
        """Return the matrix whose top eigenvalue gives the upper bound of the method's y."""
        if self.form.A is not self._bracket.sdp.A:
            return self.form.A.combine(-y / self._units) + self.form.C
        weights = np.concatenate([[1 / self._norm], -y / self._units])  # of C, and of each A_j
        return self._bracket.matrices.combine(weights)

    def dual(self, y: Array) -> Array:
        """Return y in the caller's units."""
        return self._pinned.dual(y * (self._norm / self._units))


def _rounds(problem: _ScaledGame | _ScaledProgram, method: LowRank) -> Steps:
    """Play until the method stalls, or too many of its candidates fail to close the bracket."""
    share = FIRST_SHARE
    effort = 1
    next_offer = FIRST_OFFER
    gaps: dict[int, float] = {}  # the likely gap of each round that estimated its upper bound
    new_columns: list[Array] = []
    for t in itertools.count(1):
        method.advance(share * problem.standing(method).accuracy, new_columns, effort)
        new_columns = []
        upper, accuracy, is_certifiable = problem.standing(method)
        aim = share * accuracy
        lower = method.likely_lower
        middle = method.lagrangian_value
        y = method.constraints.scattered(method.constraints.y, 0.0)

        # The certified upper bound may do. A new one takes a Lánczos run, so it is estimated only
        # when the lower half of the gap is small, and in every third round.
        gap = abs(upper - lower)
        lower_is_ready = is_certifiable and abs(middle - lower) <= aim / 1.5
        upper_is_due = lower_is_ready or t % 3 == 0
        has_new_upper = gap > aim and upper_is_due
        if has_new_upper:
            upper, new_columns = method.likely_upper(problem.lagrangian_matrix(y), aim)
            gap = abs(upper - middle) + abs(middle - lower)
            gaps[t] = gap

        should_close = is_certifiable and gap <= aim
        stalled = _has_stalled(gaps, t)
        is_worth_a_certificate = should_close or stalled or t == next_offer
        if is_worth_a_certificate:
            old_upper_suffices = should_close and not has_new_upper
            dual = None if old_upper_suffices else problem.dual(y)
            X = method.primal().scaled(problem.trace)
            candidate = Candidate(X, dual, _hint(method), work=method.work)
            yield Step(t, partial(list, [candidate]))
        else:
            yield Step(t, None)

        if t == next_offer:
            next_offer *= 2
        if should_close:  # and yet the run goes on, so the estimates were too hopeful
            share = SHRINKAGE * share
            effort = min(2 * effort, MOST_EFFORT)
        has_failed = share < LEAST_SHARE or not np.isfinite(lower + middle)
        if stalled or has_failed:
            return


def _has_stalled(gaps: dict[int, float], t: int) -> bool:
    """Whether the likely gap has not shrunk by a fifth over the later half of t rounds."""
    best = min(gaps.values(), default=np.inf)
    best_at_half_time = min((gap for s, gap in gaps.items() if s <= t / 2), default=np.inf)
    return t >= PATIENCE and best >= 0.8 * best_at_half_time


def _hint(method: LowRank) -> Array | None:
    """Return the slacks that the method knows, if the input is so large that it is sampled."""
    if method.form.A.size <= QUICK_READ_ENTRIES:
        return None
    return method.constraints.scattered(method.constraints.slacks, np.inf)
