"""An interval around the spectrum of an operator that is known only by its products."""

from typing import Any

from sdplab.families import Operator, as_operator
from sdplab.families.black_box import BlackBox
from sdplab.paper.lanczos import lanczos
from sdplab.paper.reduction import ritz_steps
from sdplab.paper.sampling import directions
from sdplab.round_off import gamma
from sdplab.streams import private_generator

# An extreme Ritz value misses its end of the spectrum by more than SHARE of the spectrum's width
# with a probability of at most FAILURE.
SHARE = 0.1
FAILURE = 1e-9


def bounded_operator(matrix: Any, name: str, n: int | None = None) -> Operator:
    """Return what `as_operator` does, with an `interval` that is finite."""
    K = as_operator(matrix, name, n)
    if isinstance(K, BlackBox):
        K.bounds = _spectral_interval(K)
    return K


def _spectral_interval(K: Operator) -> tuple[float, float]:
    """Run Lánczos from a random start, and widen the range of its Ritz values."""
    start = directions(K.n, 1, K.dtype, private_generator(1))
    steps = ritz_steps(2 * K.n, 1.0, SHARE, FAILURE)
    ritz_values = lanczos(K, start, steps, keep_basis=False).ritz[0][0]
    lowest = ritz_values[0]
    highest = ritz_values[-1]
    # The Ritz values span at least 1 − 2·SHARE of the width.
    margin = SHARE / (1 - 2 * SHARE) * (highest - lowest)
    margin += gamma(K.n) * abs(ritz_values).max()
    return lowest - margin, highest + margin
