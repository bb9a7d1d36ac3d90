"""method="dense": mirror-prox on a game, or on the one game that an SDP becomes."""

import numpy as np

from sdplab.arguments import Array
from sdplab.problems.bracket import Looks
from sdplab.problems.game_certificates import GameBracket
from sdplab.problems.penalty import PenaltyGame
from sdplab.problems.primal import Primal
from sdplab.problems.repair import repair
from sdplab.problems.sdp_certificates import SDPBracket
from sdplab.solvers.mirror_prox import MirrorProx

GROWTH = 3.0  # of the penalty, when the constraint player runs short of it


def dense_game(bracket: GameBracket) -> None:
    """Play until the gap closes."""
    game, run = bracket.game, bracket.run
    player, looks = MirrorProx(game), Looks(first=1, growth=1.1)
    while not bracket.finished:
        player.advance()
        run.tick()
        if looks.due(run.rounds):
            for rho, p in ((player.mean_rho, player.mean_p), (player.point.rho, player.point.p)):
                X = Primal(game.n, dense=rho, weight=game.primal_radius)
                with run.meter.certifying():
                    bracket.offer_primal(X, X.expectations(game.family))
                    bracket.offer_dual(game.dual_radius * p)
            bracket.record()
            if bracket.has_stalled():
                return


def dense_sdp(bracket: SDPBracket) -> None:
    """Play the penalty game, raising the penalty as needed, until the bracket closes.

    A bracket that closes on an assumed dual bound is given as long again, and more on a small
    problem, to close on a feasible X instead.
    """
    sdp, run = bracket.sdp, bracket.run
    bracket.be_cautious(100)
    penalty = PenaltyGame(sdp, bracket.trace, 2.0)
    m = penalty.game.m
    player = MirrorProx(penalty.game, h=np.log(np.r_[max(1, m - 1), np.ones(m - 1)]))
    looks, patience = Looks(first=1, growth=1.12), 0
    while not (bracket.finished and (bracket.settled or run.rounds >= patience > 0)):
        player.advance()
        run.tick()
        if run.rounds % 5 == 0 and penalty.r < 1e12 and penalty.is_too_lenient(*player.bounds()):
            penalty = PenaltyGame(sdp, bracket.trace, GROWTH * penalty.r)
            p = player.mean_p / GROWTH  # the same multipliers, at the new rate
            player.switch(penalty.game, np.r_[1 - p[1:].sum(), p[1:]], slower=GROWTH)
        elif looks.due(run.rounds):
            with run.meter.certifying():
                for rho, p in (
                    (player.mean_rho, player.mean_p),
                    (player.point.rho, player.point.p),
                ):
                    bracket.offer_dual(penalty.multipliers(p))
                    _offer_state(bracket, rho[: sdp.n, : sdp.n], penalty.multipliers(p))
            bracket.record()
            if bracket.has_stalled():
                return
            patience = (
                (patience or 2 * run.rounds + 20_000 // (sdp.n + 10)) if bracket.finished else 0
            )


def _offer_state(bracket: SDPBracket, rho: Array, y: Array) -> None:
    """Offer R·ρ, and its repair if that is likely to close the bracket or is the first."""
    sdp, X = bracket.sdp, bracket.R * rho
    values = bracket.matrices.traces(X)
    bracket.offer_primal(Primal(sdp.n, dense=X), values)
    likely = values[0] + y @ (sdp.b - values[1:])  # a repair's objective, to first order
    worthwhile = (
        bracket.upper - likely <= 1.5 * bracket.accuracy or bracket.run.rounds.bit_count() <= 2
    )
    if bracket.settled or not worthwhile:
        return
    # A matrix of low rank cannot be moved in every direction, so blur it by what we can afford.
    blur = np.eye(sdp.n) * (X.trace().real / sdp.n)
    loss = abs(values[0] - sdp.objective.traces(blur)[0])
    share = bracket.likely_accuracy / (4 * loss + 10 * bracket.likely_accuracy)
    if (fixed := repair(sdp, bracket.R, X + share * (blur - X))) is not None:
        bracket.offer_primal(Primal(sdp.n, dense=fixed), bracket.matrices.traces(fixed))
