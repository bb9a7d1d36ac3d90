"""One game in place of the binary search. This is our addition to the paper's reduction.

The payoffs are C and, for each constraint, C + r·(b_j/R·I − A_j). The constraint player can
thus fine the worst violation at the rate r, and the value is OPT once r exceeds ‖y*‖₁.
"""

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import Family, Lifted, Mixed
from sdplab.problems.game import Game
from sdplab.problems.reduction import normalise
from sdplab.problems.sdp import SDP
from sdplab.problems.trace import TraceBound


class PenaltyGame:
    """The game at the rate r, with every matrix of the program scaled to norm 1 and R to 1."""

    def __init__(self, sdp: SDP, trace: TraceBound, r: float) -> None:
        self.r, self.lifted = r, not trace.exact  # a fixed trace leaves none unused
        self._prices = sdp.natural_prices(trace.value)
        self._form = normalise(sdp, trace.value, self._prices)
        small = self._form.sdp
        fines = sparse.diags_array(np.r_[0.0, np.full(small.m, -r)])
        objective = sparse.coo_array(np.ones((small.m + 1, 1)), dtype=float)
        objective.resize(fines.shape)
        self.game = Game(
            self.lift(Mixed(small.matrices, objective + fines)), np.r_[0.0, r * small.b]
        )

    def lift(self, family: Family) -> Family:
        """Return a family as it acts on the game's states."""
        return Lifted(family) if self.lifted else family

    def multipliers(self, p: Array) -> Array:
        """Return the dual of the program, in the caller's units, that p stands for."""
        return self._form.multipliers @ (self.r * p[1:])

    @staticmethod
    def is_too_lenient(payoffs: Array, upper: float) -> bool:
        """Say whether r is below 2‖y*‖₁, from a state's payoffs and an upper bound on the value.

        At any higher rate a violation gains less than half of its fine, so the gap would be
        at least half of the fine.
        """
        return bool(upper - payoffs.min() < (payoffs[0] - payoffs.min()) / 2)
