"""When the low-rank method is worth a certificate, and when it has stalled.

Its rounds are few, and a certificate costs several of them. So it offers a pair when its own
estimates say that the bracket will close, and otherwise only now and then.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.low_rank import Form, LowRank
from sdplab.candidates import Candidate, Step, Steps
from sdplab.certificates.sampled import CHEAP
from sdplab.families import Operator
from sdplab.paper.sampling import directions
from sdplab.steering.game import GameBracket
from sdplab.steering.sdp import SDPBracket

PATIENCE = 40  # rounds before a stall is believed
COLUMNS = 12  # the most to start with


def climb_game(bracket: GameBracket, rng: np.random.Generator) -> Steps:
    """Start from the eigenvector shortcut."""
    game, A = bracket.game, bracket.game.family
    omega, unit = A.omega or 1.0, game.scale or 1.0
    offsets = (game.offsets - (least := game.offsets.min())).clip(0, 3 * omega) / omega
    form = Form(A, np.full(A.m, omega), offsets, np.zeros(A.m, bool))
    player = LowRank(form, bracket.eigenvector, rng)
    return _rounds(
        player,
        matrix=lambda y: A.combine(y / omega),
        pair=lambda y: (game.primal_radius, y),
        standing=lambda: (bracket.upper / unit - least / omega, bracket.accuracy / unit, True),
    )


def climb_sdp(bracket: SDPBracket, rng: np.random.Generator) -> Steps:
    """Start from random columns: more for more equalities, which few vectors can all meet."""
    sdp, R, norm, units = bracket.sdp, bracket.trace.value, bracket.norm, bracket.sdp.A.units
    offsets = (sdp.b / R / units).clip(-2, 2)
    form = Form(sdp.A, -units, offsets, sdp.equalities, sdp.C / norm, bool(bracket.trace.least))
    k = min(sdp.n, COLUMNS, 1 + math.isqrt(2 * int(sdp.equalities.sum())))
    V = directions(sdp.n, k, bracket.matrices.dtype, rng) / math.sqrt(k)
    player, cheap = LowRank(form, V, rng), form.A.size <= CHEAP

    def standing() -> tuple[float, float, bool]:
        accuracy = bracket.accuracy_at(abs(player.objective) * R * norm)
        provable = cheap or bracket.bounds.dual_bound is not None or player.violation <= 0
        return bracket.upper / R / norm, accuracy / R / norm, provable

    return _rounds(
        player,
        matrix=lambda y: bracket.matrices.combine(np.r_[1 / norm, -y / units]),
        pair=lambda y: (R, y * (norm / units)),
        standing=standing,
    )


def _rounds(
    player: LowRank,
    matrix: Callable[[Array], Operator],
    pair: Callable[[Array], tuple[float, Array]],
    standing: Callable[[], tuple[float, float, bool]],
) -> Steps:
    """Play until the likely gap has not shrunk by a fifth over the later half of the rounds.

    It also ends after eight pairs that should have closed the bracket, and did not.

    Args:
        player: The method.
        matrix: The Lagrangian's matrix, for the player's y.
        pair: The trace, and that y in the caller's units.
        standing: The certified upper bound and the accuracy, in the player's units, and whether its
            X is of a kind that can be certified.
    """
    strictness, gaps, due = 0.85, dict[int, float](), 16
    for t in itertools.count(1):
        player.advance(strictness * standing()[1])
        upper, accuracy, provable = standing()
        aim, low, middle = strictness * accuracy, player.low, player.middle
        y, gap = player.spread_out(player.y, 0.0), abs(upper - low)
        if gap > aim and ((provable and abs(middle - low) <= aim / 1.5) or t % 3 == 0):
            high = player.high(matrix(y), aim)
            gaps[t] = gap = abs(high - middle) + abs(middle - low)
        closing = provable and gap <= aim
        earlier = min((gap for s, gap in gaps.items() if s <= t / 2), default=np.inf)
        stalled = t >= PATIENCE and min(gaps.values(), default=np.inf) >= 0.8 * earlier
        if closing or stalled or t == due:
            hint = player.spread_out(player.slacks, np.inf) if player.form.A.size > CHEAP else None
            (R, dual), is_needed = pair(y), t in gaps or not closing
            found = Candidate(player.primal().scaled(R), dual if is_needed else None, hint)
            yield Step(t, [found].copy)
            due *= 1 + (t == due)
            if closing:  # and yet the run goes on, so the estimates were too kind
                strictness, player.effort = 0.7 * strictness, min(2 * player.effort, 64)
        else:
            yield Step(t, None)
        if stalled or strictness < 0.05 or not np.isfinite(low + middle):
            return
