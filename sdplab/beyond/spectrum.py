"""An interval around the spectrum of an operator that is known only by its products."""

from typing import Any

from sdplab.families import Operator, as_operator
from sdplab.families.black_box import BlackBox
from sdplab.paper.lanczos import lanczos
from sdplab.paper.reduction import ritz_steps
from sdplab.paper.sampling import directions
from sdplab.round_off import gamma
from sdplab.streams import private_generator

SHARE, FAILURE = 0.1, 1e-9  # a Ritz value misses its end by more of the width only so often


def bounded_operator(matrix: Any, name: str, n: int | None = None) -> Operator:
    """Return `as_operator`, with an `interval` that is finite."""
    if isinstance(K := as_operator(matrix, name, n), BlackBox):
        start = directions(K.n, 1, K.dtype, private_generator(1))
        steps = ritz_steps(2 * K.n, 1.0, SHARE, FAILURE)
        ritz = lanczos(K, start, steps, keep_basis=False).ritz[0][0]
        margin = SHARE / (1 - 2 * SHARE) * (ritz[-1] - ritz[0])
        margin += gamma(K.n) * abs(ritz).max()
        K.bounds = ritz[0] - margin, ritz[-1] + margin
    return K
