"""The estimator's latest values, with their error bars."""

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.rounding import gamma


class ErrorBars:
    """It takes the place of a bracket when the loop runs an estimator."""

    subject = "error"
    done = False  # an estimator ends by its own rule
    may_stall = False

    def __init__(self, norms: Array, accuracy: float) -> None:
        self._norms = norms
        self.accuracy = 2 * accuracy  # as a width
        self.values = np.zeros(len(norms))
        self.errors = norms.copy()

    def offer(self, candidate: tuple[Array, Array | float]) -> None:
        """Replace the values and errors. An infinite error becomes what is true of any state."""
        values, errors = candidate
        farthest = (self._norms + abs(values)) * (1 + gamma(0))
        self.values = values
        self.errors = np.where(np.isfinite(errors), errors, farthest)

    @property
    def ends(self) -> tuple[float, float]:
        """The widest bar, as an interval around 0."""
        widest = self.errors.max()
        return -widest, widest
