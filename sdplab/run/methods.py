"""The table of methods. A new method is one file in `beyond/`, and one row here.

docs/architecture.md has a complete small example. `Candidate` says what a method must keep to.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sdplab.beyond.batched import batched
from sdplab.beyond.interior_point import interior_point_game
from sdplab.candidates import Steps
from sdplab.paper.constants import ESTIMATOR, SOLVER
from sdplab.paper.gibbs import estimator
from sdplab.run import bisection, climb, game_steps, sdp_steps
from sdplab.run.loop import EVERY_ROUND, SELDOM, CertificateSchedule
from sdplab.steering.game import GameBracket
from sdplab.steering.sdp import SDPBracket


@dataclass(frozen=True)
class Method:
    """A way to make candidates.

    Attributes:
        game: `game(bracket, constants, rng)` returns the method's steps on `bracket.game`.
            `constants` is "calibrated" or "proof". The method may read the bracket's bounds.
        sdp: The same for `bracket.sdp`, or None if the method takes only games.
        schedule: The rounds whose candidates are certified.
        has_constants: Whether it uses the constants.
        dense: Whether it holds n × n matrices, so that its certificates may too.
    """

    game: Callable[[GameBracket, str, np.random.Generator], Steps]
    sdp: Callable[[SDPBracket, str, np.random.Generator], Steps] | None = None
    schedule: CertificateSchedule = SELDOM
    has_constants: bool = False
    dense: bool = False


TABLE = {
    "two-sided": Method(
        game=lambda bracket, name, rng: game_steps.two_sided(bracket, SOLVER[name], rng),
        sdp=lambda bracket, name, rng: bisection.two_sided(bracket, SOLVER[name], rng),
        schedule=CertificateSchedule(first=16),
        has_constants=True,
    ),
    "direct": Method(
        game=lambda bracket, name, rng: game_steps.direct(bracket, estimator(ESTIMATOR[name], rng)),
        sdp=lambda bracket, name, rng: bisection.direct(bracket, estimator(ESTIMATOR[name], rng)),
        has_constants=True,
    ),
    "batched": Method(
        game=lambda bracket, _name, rng: batched(bracket.game, rng),
        sdp=lambda bracket, _name, rng: sdp_steps.penalty_games(bracket, rng),
        schedule=CertificateSchedule(first=12),
    ),
    "low-rank": Method(
        game=lambda bracket, _name, rng: climb.climb_game(bracket, rng),
        sdp=lambda bracket, _name, rng: climb.climb_sdp(bracket, rng),
        schedule=EVERY_ROUND,  # it offers candidates only when they are worth it
    ),
    "interior-point": Method(
        game=lambda bracket, _name, _rng: interior_point_game(bracket.game),
        sdp=lambda bracket, _name, _rng: sdp_steps.interior_point_runs(bracket),
        schedule=EVERY_ROUND,
        dense=True,
    ),
}
METHODS = ["auto", *TABLE, "dense"]  # "dense" is a released name for "auto"
