"""Exponential weights, the constraint player's learner (Section 7.6)."""

import numpy as np

from sdplab.arguments import Array


def hedge(losses: Array, rate: float) -> Array:
    """Return softmax(−rate·losses): most weight goes to the smallest cumulative loss."""
    weights = np.exp(-rate * (losses - losses.min()))
    return np.asarray(weights / weights.sum())
