"""The least misfit: by how much all errors would have to grow before some state fits the data.

It is minus the value of the game in which a state is paid its least room to any limit.
"""

from dataclasses import dataclass, replace

import numpy as np

from sdplab.measurements import conflict, witness
from sdplab.measurements.conflict import Conflict
from sdplab.measurements.limits import ROUND_OFF, Limits, game
from sdplab.measurements.runs import Runs
from sdplab.problems.primal import Primal


@dataclass(frozen=True)
class Misfit:
    """Bounds on the least misfit, a state that proves the upper one, and the lower one's proof."""

    lower: float = 0.0
    upper: float = np.inf
    state: Primal | None = None
    conflict: Conflict | None = None


def least_misfit(limits: Limits, accuracy: float, runs: Runs) -> Misfit:
    """Bound the least misfit to within the accuracy, or as closely as the time allows."""
    best = Misfit(conflict=conflict.of_one_string(limits))
    with runs.until_stopped():
        state = None if best.conflict else witness.search(limits, runs)
        if state is not None:
            return Misfit(0.0, 0.0, state)
        room, rows = game(limits)
        for found in runs.solutions(room, accuracy, "minus the misfit"):
            if -found.lower < best.upper:
                best = replace(best, upper=max(0.0, -found.lower), state=found.primal)
            if -found.upper > max(best.lower, ROUND_OFF):
                proof = Conflict(limits, rows.weights(found.dual), -found.upper)
                best = replace(best, lower=-found.upper, conflict=best.conflict or proof)
    return best
