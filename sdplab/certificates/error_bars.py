"""The estimator's latest values, with their error bars."""

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.rounding import gamma


class ErrorBars:
    """Takes (values, errors) pairs. A missing bar, inf, becomes what is true of any state."""

    subject, may_stall, done = "error", False, False  # an estimator ends by its own rule

    def __init__(self, norms: Array, accuracy: float) -> None:
        self._norms, self.accuracy = norms, 2 * accuracy  # as a width
        self.latest = np.zeros(len(norms)), norms.copy()

    def offer(self, candidate: tuple[Array, Array | float]) -> None:
        """Replace the estimates."""
        values, errors = candidate
        farthest = (self._norms + abs(values)) * (1 + gamma(0))
        self.latest = values, np.where(np.isfinite(errors), errors, farthest)

    @property
    def ends(self) -> tuple[float, float]:
        """The widest bar, as an interval around 0."""
        return -self.latest[1].max(), self.latest[1].max()
