"""In the style of Arora and Kale (2007): the direct solver, reading all rows of every constraint.

`solve_direct(problem, arora_kale(constants, rng), accuracy=…)` runs it.
"""

from collections.abc import Iterator

import numpy as np

from sdplab import gibbs
from sdplab.arguments import Array
from sdplab.families import Family, Operator
from sdplab.primitives.lanczos import filtered
from sdplab.primitives.ratios import Batch, median_of_ratios
from sdplab.primitives.sampling import haar

BLOCK = 64  # starts that are filtered together


def estimate(H: Operator, A: Family, plan: gibbs.Schedule, rng: np.random.Generator) -> Array:
    """Algorithm 5 with each ψ†A_jψ computed exactly, where the paper samples one row."""

    def group() -> Iterator[Batch]:
        for done in range(0, plan.group_size, BLOCK):
            u = haar(H.n, min(BLOCK, plan.group_size - done), rng)
            psi, log_weights = filtered(H, u, plan.steps, scale=-1 / 2)
            yield log_weights, np.array([A.quadratic_forms(v[:, None].copy()) for v in psi.T])

    return median_of_ratios(group() for _ in range(plan.groups))


def arora_kale(constants: gibbs.Constants, rng: np.random.Generator) -> gibbs.Expectations:
    """Return `estimate`, on Algorithm 5's schedule, as a source of expectations."""

    def expectations(H: Operator, A: Family, alpha: float, delta: float) -> Array:
        return estimate(H, A, gibbs.schedule_for(H, A, 1.0, alpha, delta, constants), rng)

    return expectations
