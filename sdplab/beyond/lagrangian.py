"""The function that a round of the low-rank method maximises: an augmented Lagrangian.

With X = V V†/‖V‖², and y₀ the multipliers at the start of the round, it is

    L(V) = the least over y of  ⟨C, X⟩ + Σ y_j·slack_j(X) + Σ (y_j − y₀_j)² / (2·penalty_j).

In a program, the multiplier of an inequality is not negative. In a game there is no C, and y is a
probability distribution. Either way the best y has a closed form: take the step
y₀ − penalty·slack, and project it onto what is allowed. The gradient of L is then that of the plain
Lagrangian at this y, and at the end of the round this y becomes the new y₀.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.ascent import dot
from sdplab.beyond.working_set import WorkingSet

MOST_MARGIN = 0.02  # the most by which an inequality is tightened, at norm 1


@dataclass(frozen=True)
class Iterate:
    """A factor, and what evaluating the augmented Lagrangian found out about it."""

    x: Array  # the factor V
    value: float  # L(V)
    gradient: Callable[[], Array]
    objective: float  # ⟨C, X⟩
    slacks: Array
    y: Array  # the multipliers that attain L(V)
    level: float  # see `WorkingSet`


class AugmentedLagrangian:
    """L for one round, during which the working set must not change.

    Args:
        constraints: The working set, whose multipliers are y₀.
        penalty: The penalty for a matrix of full spread. One that a random vector sees less of,
            such as a single diagonal entry, gets a penalty that is as many times larger.
        margins: By how much each constraint is tightened.
    """

    def __init__(self, constraints: WorkingSet, penalty: float, margins: Array) -> None:
        self._constraints = constraints
        self._equalities = constraints.equalities
        self._units = constraints.form.units[constraints.matrices.indices]
        self._penalties = penalty / constraints.matrices.spreads
        self._margins = margins

    def evaluate(self, V: Array) -> Iterate:
        """Return L at V, with the multipliers that attain it."""
        form = self._constraints.form
        old_y = self._constraints.y
        squared_norm = dot(V, V)
        U = V[: form.A.n]
        CU = np.zeros_like(U) if form.C is None else form.C.product(U)
        objective = dot(U, CU) / squared_norm
        slacks = self._constraints.slacks_at(V)
        tightened = slacks - self._margins

        unprojected = old_y - self._penalties * tightened
        level = simplex_level(unprojected, self._penalties) if form.C is None else 0.0
        projected = np.maximum(unprojected + self._penalties * level, 0)
        y = np.where(self._equalities, unprojected, projected)

        value = objective + (y * tightened + (y - old_y) ** 2 / self._penalties / 2).sum()
        gradient = partial(self._gradient, V, squared_norm, CU, y)
        return Iterate(V, value, gradient, objective, slacks, y, level)

    def _gradient(self, V: Array, squared_norm: float, CU: Array, y: Array) -> Array:
        """Differentiate the Rayleigh quotient Tr(V†HV)/‖V‖² of the Lagrangian's matrix H."""
        n = len(CU)
        weighted_sum = self._constraints.matrices.combine(y / self._units)
        HV = np.zeros_like(V)
        HV[:n] = CU + weighted_sum.product(V[:n])
        return (HV - dot(V, HV) / squared_norm * V) * (2 / squared_norm)


def inner_margins(constraints: WorkingSet, aim: float, largest_row_weight: float) -> Array:
    """Return by how much to tighten each inequality of a program, so that X lands inside.

    A margin costs the objective about its multiplier times itself. Together they may cost a third
    of `aim`. Each is in proportion to its matrix's spread.
    """
    if constraints.form.C is None:
        return np.zeros(len(constraints.y))
    spreads = constraints.matrices.spreads / largest_row_weight
    shapes = np.where(constraints.equalities, 0.0, spreads)
    affordable = aim / (3 * (constraints.y * shapes).sum() + 1e-300)
    return shapes * min(MOST_MARGIN, affordable)


def simplex_level(unprojected: Array, penalties: Array) -> float:
    """Return the t at which max(0, unprojected + t·penalties) sums to 1.

    As t rises, the entries turn positive in a known order. Each count of positive entries gives
    one solution t, and the true one is the least.
    """
    order = np.argsort(-unprojected / penalties)
    return float(((1 - unprojected[order].cumsum()) / penalties[order].cumsum()).min())
