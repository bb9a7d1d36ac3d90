"""One game in place of the binary search. This is our addition to the paper's reduction.

The payoffs are C and, for each constraint, C + r·(b_j/R·I − A_j). So the least payoff at X is its
objective, less r times its worst violation. That is an exact penalty: once r exceeds ‖y*‖₁, no
violation pays, and the value of the game is OPT.
"""

import numpy as np
from scipy import sparse

from sdplab.beyond.scaling import normalise
from sdplab.candidates import Candidate
from sdplab.families import Family, Lifted, Mixed
from sdplab.paper.reduction import leading_block
from sdplab.problems.game import Game
from sdplab.problems.sdp import SDP


class PenaltyGame:
    """The game with penalty r, with every matrix of the program scaled to norm 1 and R to 1.

    Args:
        sdp: The program.
        R: A bound on the trace.
        fixed: Whether the trace must be R. If not, one more coordinate holds the unused trace.
        r: The penalty for each unit of violation.
        margin: Each inequality is tightened, so that meeting it exactly costs this much.

    Attributes:
        game: The game. Payoff 0 is the objective, and the constraints follow.
    """

    def __init__(self, sdp: SDP, R: float, fixed: bool, r: float, margin: float = 0.0) -> None:
        self.r = r
        self._R = R
        self._fixed = fixed
        self._form = normalise(sdp, R, sdp.natural_prices(R))
        scaled = self._form.sdp

        # Row k of the mixing takes C once, and for k > 0 also −r times constraint k − 1.
        penalties = sparse.diags_array(np.concatenate([[0.0], np.full(scaled.m, -r)]))
        objective = sparse.coo_array(np.ones((scaled.m + 1, 1)), dtype=float)
        objective.resize(penalties.shape)
        payoffs: Family = Mixed(scaled.matrices, objective + penalties)
        if not fixed:
            payoffs = Lifted(payoffs)

        margins = np.where(sdp.equalities[self._form.rows], 0.0, margin / self._form.unit)
        offsets = np.concatenate([[0.0], r * scaled.b - margins])
        self.game = Game(payoffs, offsets)

    def translate(self, pair: Candidate) -> Candidate:
        """Return the candidate for the program, in the caller's units, that a pair stands for."""
        assert pair.X is not None and pair.y is not None
        X = pair.X.scaled(self._R)
        if not self._fixed:
            X = leading_block(X)
        y = self._form.multipliers @ (self.r * pair.y[1:])
        if pair.hint is None:
            return Candidate(X, y)
        hint = np.full(len(y), np.inf)
        np.minimum.at(hint, self._form.rows, pair.hint[1:])  # the worse of an equality's payoffs
        return Candidate(X, y, hint)
