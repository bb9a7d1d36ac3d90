"""The ratio Σ W·Z / Σ W of independent samples (W, Z), and error bars from their scatter.

Z is a vector, with one entry for each observable, and the bars hold for all entries at once.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from sdplab.arguments import Array

FEWEST = 16  # effective samples, before their scatter is believed
GRID = 100  # the deviations, and the widths that are tried, are each rounded to so many levels


class Summary(NamedTuple):
    """What the samples so far say."""

    means: Array
    deviations: Array  # the standard errors of the means
    effective_count: float  # of the samples, (Σ W)²/Σ W²


class WeightedMean:
    """Running sums over the samples, each named after its terms: `_WWZ` is Σ W²·Z.

    Weights are held relative to the largest so far, and values in `units`, so that their squares
    neither vanish nor overflow.
    """

    def __init__(self, units: Array) -> None:
        self._units = units
        self._largest_log_weight = -np.inf
        self._W = 0.0
        self._WW = 0.0
        self._WZ = np.zeros(len(units))
        self._WWZ = np.zeros(len(units))
        self._WWZZ = np.zeros(len(units))

    def add(self, log_weight: float, values: Array) -> None:
        """Take in one sample."""
        largest = max(self._largest_log_weight, log_weight)
        shrink = math.exp(self._largest_log_weight - largest)
        self._largest_log_weight = largest
        W = math.exp(log_weight - largest)
        Z = values / self._units
        self._W = shrink * self._W + W
        self._WW = shrink**2 * self._WW + W**2
        self._WZ = shrink * self._WZ + W * Z
        self._WWZ = shrink**2 * self._WWZ + W**2 * Z
        self._WWZZ = shrink**2 * self._WWZZ + (W * Z) ** 2

    def keep(self, kept: Array) -> None:
        """Forget the entries of Z outside this mask."""
        self._units = self._units[kept]
        self._WZ = self._WZ[kept]
        self._WWZ = self._WWZ[kept]
        self._WWZZ = self._WWZZ[kept]

    def summary(self) -> Summary:
        """Return the means, their standard errors, and the effective number of samples."""
        means = self._WZ / self._W
        count = self._W**2 / self._WW
        scatter = self._WWZZ - 2 * means * self._WWZ + means**2 * self._WW  # Σ W²·(Z − mean)²
        scatter = np.maximum(scatter, 0)
        deviations = np.sqrt(scatter * count / max(count - 1, 1e-9)) / self._W
        return Summary(means * self._units, deviations * self._units, count)


def student_bars(deviations: Array, freedom: float, failure: float) -> Array:
    """Return half-widths that hold for all estimates at once, by the union bound.

    Half of `failure` is shared out evenly. The other half buys one width for all, so it goes to
    the few noisy estimates, which decide when a run may stop.
    """
    even_bars = -special.stdtrit(freedom, failure / (4 * len(deviations))) * deviations
    largest = deviations.max()
    if largest == 0:
        return even_bars

    # Round the deviations up to a grid, and count how many fall on each of its positive levels.
    counts = np.bincount(np.ceil(deviations / largest * GRID).astype(int))
    occupied = 1 + np.flatnonzero(counts[1:])
    levels = largest * occupied / GRID

    widths = np.linspace(0, even_bars.max(), GRID + 1)[1:]
    miss_probabilities = 2 * special.stdtr(freedom, -widths[:, None] / levels)
    expected_misses = miss_probabilities @ counts[occupied]
    common_width = widths[expected_misses <= failure / 2].min(initial=np.inf)
    return np.minimum(even_bars, common_width)


def widened_for_skew(bars: Array, deviations: Array, count: float) -> Array:
    """Widen Student's intervals for the most lopsided samples that can occur.

    W·(Z − μ) is a quadratic form in Gaussians, so its skewness is at most an exponential's, 2.
    A few such samples tend to miss the long tail, and then understate both their mean and their
    spread. Edgeworth's series moves the quantile z by skewness·(2z² + 1)/(6√count).
    """
    z = np.divide(bars, deviations, out=np.zeros_like(bars), where=deviations > 0)
    return bars + deviations * (2 * z**2 + 1) / (3 * math.sqrt(count))
