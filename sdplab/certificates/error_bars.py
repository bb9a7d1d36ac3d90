"""The estimator's latest values, with their error bars."""

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.rounding import gamma


class ErrorBars:
    """It takes the place of a bracket when the loop runs an estimator.

    Whatever the state, each true value is within its entry of `norms` of its entry of `centres`.
    """

    subject = "error"
    done = False  # an estimator ends by its own rule
    may_stall = False

    def __init__(self, norms: Array, accuracy: Array | float, centres: Array | float = 0.0) -> None:
        self._norms = norms
        self._centres = centres
        finest = float(np.min(accuracy))
        self._scales = finest / accuracy  # they bring every bar to the scale of the finest
        self.accuracy = 2 * finest  # as a width
        self.values = np.zeros(norms.shape) + centres
        self.errors = norms.copy()

    def offer(self, candidate: tuple[Array, Array | float]) -> None:
        """Replace the values and errors. An infinite error becomes what is true of any state."""
        values, errors = candidate
        farthest = (self._norms + abs(values - self._centres)) * (1 + gamma(0))
        self.values = values
        self.errors = np.where(np.isfinite(errors), errors, farthest)

    @property
    def ends(self) -> tuple[float, float]:
        """The bar that is farthest from its accuracy, as an interval around 0."""
        widest = (self._scales * self.errors).max()
        return -widest, widest
