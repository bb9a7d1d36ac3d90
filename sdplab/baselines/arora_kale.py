"""In the style of Arora and Kale (2007): the direct solver, reading all rows of every constraint.

`solve_direct(problem, arora_kale(constants, rng), accuracy=…)` runs it.
"""

import numpy as np
from numpy.random import Generator

from sdplab.arguments import Array
from sdplab.families import Family, Operator
from sdplab.paper.constants import EstimatorConstants
from sdplab.paper.gibbs import ExpectationSource, Schedule, algorithm_5, schedule_for


def _all_rows(A: Family, psi: Array, _rng: Generator) -> Array:
    return np.array([A.quadratic_forms(v[:, None].copy()) for v in psi.T])


def estimate(H: Operator, A: Family, plan: Schedule, rng: Generator) -> Array:
    """Algorithm 5 with each ψ†A_jψ computed exactly, where the paper samples one row."""
    return list(algorithm_5(H, A, plan, rng, readout=_all_rows))[-1]()


def arora_kale(constants: EstimatorConstants, rng: Generator) -> ExpectationSource:
    """Return `estimate`, on Algorithm 5's schedule, as a source of expectations."""
    return lambda H, A, a, d: estimate(H, A, schedule_for(H, A, 1.0, a, d, constants), rng)
