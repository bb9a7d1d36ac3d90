"""The median of ratios (Lemma 5.4), with weights carried as logarithms."""

from collections.abc import Iterable

import numpy as np

from sdplab.arguments import Array

Batch = tuple[Array, Array]  # log W, of shape (k,), and Z, of shape (k, m); the numerator is W·Z


def weighted_ratio(batches: Iterable[Batch]) -> Array:
    """Return Σ W·Z / Σ W over one group, whose samples arrive in batches.

    Weights are divided by the largest so far. That leaves the ratio as it is, and keeps it
    finite at any temperature.
    """
    top, numerator, denominator = -np.inf, np.zeros(1), 0.0
    for log_weights, Z in batches:
        previous, top = top, max(top, log_weights.max())
        W, shrink = np.exp(log_weights - top), np.exp(previous - top)
        numerator = shrink * numerator + np.einsum("k,kj->j", W, Z)
        denominator = shrink * denominator + W.sum()
    return numerator / denominator


def median_of_ratios(groups: Iterable[Iterable[Batch]]) -> Array:
    """Return the median of the groups' ratios, for each observable."""
    return np.asarray(np.median([weighted_ratio(group) for group in groups], axis=0))
