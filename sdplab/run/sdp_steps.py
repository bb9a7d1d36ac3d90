"""Our own methods on an SDP, as steps for the loop. `climb.py` has the low-rank one."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.batched import batched
from sdplab.beyond.interior_point import interior_point
from sdplab.beyond.penalty import PenaltyGame
from sdplab.candidates import Candidate, Step, Steps
from sdplab.steering.dual import without_faint
from sdplab.steering.sdp import SDPBracket

LEAST_SHARE = 1e-6  # of X's trace, which counts as lying in the rows that get a margin


def penalty_games(bracket: SDPBracket, rng: np.random.Generator) -> Steps:
    """Play the penalty game by the batched method, and again whenever the prices pass its rate."""
    r = 0.0
    while True:
        r = max(2 * r, 1.0, bracket.rate)
        # Without a dual bound only a feasible X gives a lower bound, so aim inside the constraints.
        margin = bracket.likely_accuracy / 2 if bracket.bounds.dual_bound is None else 0.0
        trace_is_fixed = bool(bracket.trace.least)
        penalty = PenaltyGame(bracket.sdp, bracket.trace.value, trace_is_fixed, r, margin)
        steps = batched(penalty.game, rng)
        likely_gap = None
        while bracket.rate <= r * (1 + 1e-9):
            step = steps.send(likely_gap)
            assert step.candidates is not None
            likely_gap = yield Step(step.t, partial(_translated, penalty, step.candidates))


def _translated(penalty: PenaltyGame, pairs: Callable[[], Iterable[Candidate]]) -> list[Candidate]:
    return [penalty.translate(pair) for pair in pairs()]


def interior_point_runs(bracket: SDPBracket) -> Steps:
    """Solve once. If no proof follows, solve again: with a margin for the dual, and rescaled."""
    sdp = bracket.sdp
    yield from interior_point(sdp, accuracy_at=bracket.accuracy_at)
    closed_around_zero = bracket.lower <= 0 <= bracket.upper <= bracket.lower + bracket.accuracy
    if bracket.nearest is None or closed_around_zero:
        return

    X = bracket.nearest.point.X
    objective = bracket.nearest.point.objective
    diagonal = X.weight * (abs(X.factors[0]) ** 2).sum(axis=1)
    diagonal = diagonal.clip(1e-30 * X.trace) + 1e-300  # so that it can be divided by

    # Adding margin·shift to C gives the dual room, and adds at most margin/4 to this objective.
    reached = _reached_rows(bracket, bracket.nearest.y)
    typical = max(diagonal[reached].sum(), LEAST_SHARE * X.trace) / X.n
    shift = reached / (4 * X.n * (diagonal + typical))
    margins = {bracket.likely_accuracy, max(bracket.likely_accuracy, abs(objective) / 100)}
    for margin in sorted(margins):
        if not bracket.upper - objective <= margin / 2:
            yield from interior_point(sdp, shift=margin * shift)
    yield from interior_point(sdp, d=np.sqrt(diagonal))


def _reached_rows(bracket: SDPBracket, y: Array) -> Array:
    """Mark the rows in which C or a used constraint has an entry.

    In the others the dual's slack is exactly 0, and needs no margin.
    """
    sdp = bracket.sdp
    if bracket.free is not None:  # then every y_j moves, and at a free variable there is no room
        _, rows, _, _ = bracket.free.rest
        return np.isin(np.arange(sdp.n), rows)
    used = np.flatnonzero(without_faint(sdp, y, bracket.norm))
    _, objective_rows, _, _ = sdp.objective.all_entries()
    _, constraint_rows, _, _ = sdp.listed(used)
    return np.isin(np.arange(sdp.n), np.concatenate([objective_rows, constraint_rows]))
