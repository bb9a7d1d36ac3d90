"""The few qubits that matter most to a local observable.

A state that agrees with all the data also agrees with those strings that lie within a window of
qubits. So a bound that is proved on the window's small matrices holds for the whole system. Any
window is sound, and a poor one only gives a looser bound.
"""

import numpy as np

from sdplab.arguments import Array
from sdplab.families import PauliFamily
from sdplab.measurements.limits import Limits

WINDOW = 9  # qubits; a program of this size takes a fraction of a second
WIDEST_WINDOW = 12  # and one of this size a second or two


def on_window(limits: Limits, terms: PauliFamily) -> tuple[Limits, PauliFamily] | None:
    """Cut the data and an observable's terms down to a window, or return None if none helps."""
    letters = np.array([list(label) for label in terms.labels])
    inside = (letters != "I").any(axis=0)
    if limits.qubits <= WIDEST_WINDOW or inside.sum() > WIDEST_WINDOW:
        return None
    while inside.sum() < WINDOW:
        inside[_most_correlated(limits, inside)] = True
    qubits = np.flatnonzero(inside)
    labels = ["".join(row) for row in letters[:, qubits]]
    return limits.on(qubits), PauliFamily(labels, terms.coefficients)


def _most_correlated(limits: Limits, inside: Array) -> int:
    """Return the qubit that would bring in the strings whose values are surely largest."""
    acts = limits.acts
    beyond = acts & ~inside
    links = (acts & inside).any(axis=1) & (beyond.sum(axis=1) == 1)
    sure_sizes = np.maximum(limits.low, -limits.high).clip(min=0)
    scores = sure_sizes[links] ** 2 @ beyond[links]
    return int(np.where(inside, -1.0, scores).argmax())
