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
    """Return every ψ†A_jψ exactly, for each column ψ."""
    return np.array([A.quadratic_forms(v[:, None].copy()) for v in psi.T])


def estimate(H: Operator, A: Family, plan: Schedule, rng: Generator) -> Array:
    """Run Algorithm 5 with each ψ†A_jψ computed exactly, where the paper samples one row."""
    *_, median_of_all_groups = algorithm_5(H, A, plan, rng, readout=_all_rows)
    return median_of_all_groups()


def arora_kale(constants: EstimatorConstants, rng: Generator) -> ExpectationSource:
    """Return `estimate`, on Algorithm 5's schedule, as a source of expectations."""

    def source(H: Operator, A: Family, accuracy: float, failure: float) -> Array:
        plan = schedule_for(H, A, 1.0, accuracy, failure, constants)
        return estimate(H, A, plan, rng)

    return source
