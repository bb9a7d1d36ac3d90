"""method="dense": mirror-prox on a game, or on the one game that an SDP becomes."""

import itertools

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.mirror_prox import MirrorProx
from sdplab.beyond.penalty import PenaltyGame
from sdplab.candidates import Candidate, Step, Steps
from sdplab.families import Family, Operator
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal, gibbs_state
from sdplab.problems.sdp import SDP

GROWTH = 3.0  # of the penalty, when the constraint player runs short of it


def _pairs(player: MirrorProx) -> list[Candidate]:
    """Return the averages and the latest point."""
    game = player.game
    return [
        Candidate(Primal(game.n, dense=rho, weight=game.primal_radius), game.dual_radius * p)
        for rho, p in ((player.mean_rho, player.mean_p), (player.point.rho, player.point.p))
    ]


def dense_game(game: Game) -> Steps:
    """Play for ever."""
    player = MirrorProx(game)
    for t in itertools.count(1):
        player.advance()
        yield Step(t, lambda: _pairs(player))


def dense_sdp(sdp: SDP, R: float, fixed: bool) -> Steps:
    """Play the penalty game for ever, raising the penalty as needed."""
    penalty = PenaltyGame(sdp, R, fixed, 2.0)
    m = penalty.game.m
    player = MirrorProx(penalty.game, h=np.log(np.r_[max(1, m - 1), np.ones(m - 1)]))
    for t in itertools.count(1):
        player.advance()
        if t % 5 == 0 and penalty.r < 1e12 and penalty.is_too_lenient(*player.bounds()):
            penalty = PenaltyGame(sdp, R, fixed, GROWTH * penalty.r)
            p = player.mean_p / GROWTH  # the same multipliers, at the new rate
            player.switch(penalty.game, np.r_[1 - p[1:].sum(), p[1:]], slower=GROWTH)
            yield Step(t, None)
        else:
            yield Step(t, lambda game=penalty: map(game.translate, _pairs(player)))


def exact_expectations(H: Operator, observables: Family, _alpha: float, _delta: float) -> Array:
    """A source of expectations without error, for small n. It costs O(n³) and reads everything."""
    return observables.traces(gibbs_state(H.to_dense()))
