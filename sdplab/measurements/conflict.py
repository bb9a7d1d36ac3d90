"""Cut a proof that no state fits the data down to a few strings.

Such a proof is a weighted sum of strings, Σ w_j P_j, of which the limits demand less than its least
eigenvalue. A solver's weights are spread over many strings that add little. So we look for a proof
among the heaviest alone, and then drop one string at a time for as long as a proof remains.
"""

from typing import NamedTuple

import numpy as np

from sdplab.arguments import Array
from sdplab.measurements.limits import ROUND_OFF, Limits, game
from sdplab.measurements.runs import Runs

TRIED_COUNTS = (2, 4, 8, 16, 32, 64)  # of the heaviest strings
MOST_DROPPED_SINGLY = 16
MOST_QUBITS = 8  # a set of strings that acts on more is too slow to be tried
FINEST_ACCURACY = 1e-4


class Conflict(NamedTuple):
    """Limits that no state meets, the weights that prove it, and a misfit that every state has."""

    limits: Limits
    weights: Array
    misfit: float

    def heaviest_first(self) -> "Conflict":
        """Sort the strings, and drop those that the proof does not use."""
        order = np.argsort(-abs(self.weights), kind="stable")[: np.count_nonzero(self.weights)]
        return Conflict(self.limits.only(order), self.weights[order], self.misfit)


def of_one_string(limits: Limits) -> Conflict | None:
    """Find a string whose own limits no state meets."""
    impossible = np.flatnonzero(limits.impossible)
    if len(impossible) == 0:
        return None
    return Conflict(limits.only(impossible[:1]), np.ones(1), misfit=0.0)


def smallest(conflict: Conflict, runs: Runs) -> Conflict:
    """Return a conflict among as few of these strings as can quickly be found."""
    best = conflict.heaviest_first()
    accuracy = max(conflict.misfit / 4, FINEST_ACCURACY)
    with runs.until_stopped():
        for count in TRIED_COUNTS:
            smaller = _among(best.limits.only(np.arange(len(best.limits)) < count), accuracy, runs)
            best = smaller or best
            if len(best.limits) <= count:
                break
        if len(best.limits) <= MOST_DROPPED_SINGLY:
            for place in best.limits.places[::-1]:
                others = best.limits.places != place
                if not others.all():
                    best = _among(best.limits.only(others), accuracy, runs) or best
    return best


def _among(limits: Limits, accuracy: float, runs: Runs) -> Conflict | None:
    """Try to prove that no state meets these limits, on just the qubits that they involve."""
    qubits = np.flatnonzero(limits.acts.any(axis=0))
    if len(limits) < 2 or len(qubits) > MOST_QUBITS:
        return None
    room, rows = game(limits.on(qubits))
    found = runs.solve(room, "low-rank", accuracy, "the room left by some strings")
    if not found.upper < -ROUND_OFF:
        return None
    return Conflict(limits, rows.weights(found.dual), -found.upper).heaviest_first()
