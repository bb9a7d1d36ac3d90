"""Search for a state that agrees with the data, and that gives an observable a high value.

Once an upper bound is known, no multipliers are needed to show that it is nearly the best: one such
state is enough. On many qubits a pure state has far more freedom than the data take away, and least
squares finds one in a few dozen steps. The search proves nothing. `certificates/game.py` does.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.ascent import Ascent, dot
from sdplab.certificates.game import GameBounds
from sdplab.certificates.verifier import Verifier
from sdplab.families import Family, Meter, PauliFamily, Stacked
from sdplab.measurements.limits import Limits, game
from sdplab.measurements.runs import FAILURE, Runs
from sdplab.paper.sampling import directions
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal
from sdplab.run.progress import Progress

MARGIN = 0.1  # the search aims inside each interval by at most this share of its half-width
LEG = 25  # steps; the search is given up after a leg that does not cut the loss to a third


class Goal(NamedTuple):
    """The search aims to give the objective the value `aim`, and is content with `enough`."""

    objective: Family
    aim: float
    enough: float


@dataclass(frozen=True)
class _Trial:
    """A vector, with what `Ascent` needs to know of it."""

    x: Array
    value: float  # minus half of the sum of the squared residuals
    gradient: Callable[[], Array]
    succeeds: bool


class _LeastSquares:
    """How far the state of a vector is from the tightened limits, and from the goal."""

    def __init__(self, limits: Limits, goal: Goal | None, margin: float, meter: Meter) -> None:
        margins = margin * (limits.high - limits.low) / 2
        family: Family = PauliFamily(limits.labels)
        self._allowed = np.array([limits.low, limits.high])
        self._aimed_at = np.array([limits.low + margins, limits.high - margins])
        if goal is not None:
            family = Stacked(family, goal.objective)
            self._allowed = np.column_stack([self._allowed, [goal.enough, np.inf]])
            self._aimed_at = np.column_stack([self._aimed_at, [goal.aim, np.inf]])
        self.family = family.counted(meter)

    def evaluate(self, v: Array) -> _Trial:
        squared_norm = dot(v, v)
        values = self.family.quadratic_forms(v) / squared_norm
        residuals = (values - values.clip(*self._aimed_at)) / self.family.units
        gradient = partial(self._gradient, v, squared_norm, residuals)
        succeeds = np.array_equal(values, values.clip(*self._allowed))
        return _Trial(v, -(residuals**2).sum() / 2, gradient, succeeds)

    def _gradient(self, v: Array, squared_norm: float, residuals: Array) -> Array:
        Hv = self.family.combine(-residuals / self.family.units).product(v)
        return (Hv - dot(v, Hv) / squared_norm * v) * (2 / squared_norm)


def search(
    limits: Limits,
    runs: Runs,
    goal: Goal | None = None,
    margin: float = MARGIN,
    start: Primal | None = None,
) -> Primal | None:
    """Return a pure state that is proved to lie within the limits, and seems to reach the goal."""
    if not (limits.low < limits.high).all():  # no computed state meets a limit with no room
        return None
    meter = Meter(runs.seconds_left())
    loss = _LeastSquares(limits, goal, margin, meter)
    n = loss.family.n
    v = directions(n, 1, loss.family.dtype, runs.rng) if start is None else start.factors[0]
    trial = _minimise(loss, v, meter)
    if not trial.succeeds:
        return None
    state = Primal(n, (trial.x,), weight=1 / dot(trial.x, trial.x))
    room, _ = game(limits)
    return state if least_payoff(room, state) >= 0 else None


def _minimise(loss: _LeastSquares, v: Array, meter: Meter) -> _Trial:
    ascent = Ascent(meter)
    progress = Progress()

    def has_succeeded(trial: _Trial) -> bool:
        progress.describe(f"seeking a state that fits: {np.sqrt(-2 * trial.value):.2g} away")
        return trial.succeeds

    last_loss = np.inf
    try:
        while True:
            trial, _ = ascent.maximise(loss.evaluate, v, LEG, until=has_succeeded)
            if trial.succeeds or not -trial.value < last_loss / 3:
                return trial
            v = trial.x
            last_loss = -trial.value
    finally:
        progress.close()


def least_payoff(of: Game, state: Primal) -> float:
    """Return a proved lower bound on every payoff of this state, once its trace is exactly 1."""
    verifier = Verifier(FAILURE, np.random.default_rng(0))  # a whole reading draws nothing
    return float(GameBounds.from_norms(of).with_primal(state, verifier).lower)
