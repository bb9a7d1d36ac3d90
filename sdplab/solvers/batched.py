"""method="batched": play until a cheap probe says that the gap is small, and then certify it."""

import numpy as np

from sdplab.arguments import Array
from sdplab.problems.bracket import Looks
from sdplab.problems.game_certificates import GameBracket, probe
from sdplab.problems.penalty import PenaltyGame
from sdplab.problems.reduction import leading_block
from sdplab.problems.sampled_certificate import bounded_expectations, compact
from sdplab.problems.sdp_certificates import SDPBracket
from sdplab.solvers.batched_play import BatchedPlay


def batched_game(bracket: GameBracket) -> None:
    """Play until the gap closes."""
    game, run = bracket.game, bracket.run
    play, looks = BatchedPlay(game, run.rng), Looks(first=12)
    while not bracket.finished:
        play.advance()
        run.tick()
        if looks.due(play.t):
            with run.meter.certifying():
                bracket.offer_dual(game.dual_radius * play.distribution())
                likely = bracket.offer_average(play.state(), play.hint)
            bracket.record()
            play.adapt(bracket.upper - likely)


def batched_sdp(bracket: SDPBracket) -> None:
    """Play the penalty game, at a rate no lower than the price of a violation."""
    sdp, run = bracket.sdp, bracket.run
    r = 0.0
    while not bracket.finished:
        r = max(2 * r, 1.0, bracket.rate)
        penalty = PenaltyGame(sdp, bracket.trace, r)
        play, looks = BatchedPlay(penalty.game, run.rng), Looks(first=12)
        while not bracket.finished and bracket.rate <= r * (1 + 1e-9):
            play.advance()
            run.tick()
            if looks.due(play.t):
                with run.meter.certifying():
                    play.adapt(_look(bracket, penalty, play))
                bracket.record()


def _look(bracket: SDPBracket, penalty: PenaltyGame, play: BatchedPlay) -> float:
    """Offer the averages, and return the likely width of the bracket."""
    sdp, R, X = bracket.sdp, bracket.R, play.state()
    bracket.offer_dual(penalty.multipliers(play.distribution()))
    likely = bracket.upper - R * bracket.norm * probe(penalty.game, X, play.hint)
    goal = bracket.goal(likely)
    if goal is None:
        return likely

    def doubt(values: Array, errors: Array) -> Array:
        fines = bracket.prices * (sdp.violations(R * values[1:]) + R * errors[1:])
        return np.r_[True, R * (values[0] - errors[0]) - fines < bracket.upper - goal]

    closing, run = goal <= bracket.accuracy, bracket.run
    width = goal / (2 * R * bracket.norm * (1 + penalty.r))
    family = penalty.lift(bracket.matrices)
    values, errors = bounded_expectations(
        family, X, width, doubt if closing else None, run.allowance(), run.certificate_rng
    )
    X = compact(X) if len(X.factors) > X.n else X
    bracket.offer_primal(
        (leading_block(X) if penalty.lifted else X).scaled(R), R * values, R * errors
    )
    return likely
