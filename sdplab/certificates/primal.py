"""The points from which `sdp` takes an SDP's lower bound.

`verifier` evaluates ⟨C, X⟩ and every ⟨A_j, X⟩ for a matrix X ⪰ 0, with bounds on their errors, and
`point` compares that reading with the constraints. X then gives a bound in three ways. The
first two end in a feasible `Point`, so `sdp` treats them as one.

1. Every constraint holds, with room for all errors (`is_feasible`). Then OPT ≥ ⟨C, X⟩.
2. A matrix near X is feasible (`feasible_near`). Then OPT ≥ ⟨C, X⟩, less what the distance can
   cost. This is the usual way, since a computed X meets an equality only to within round-off.
   The proof that such a matrix exists is in `feasibility`, which is the module to read next.
3. The caller promised an optimal dual with ‖y‖₁ ≤ r, and Tr X is within any given trace bound.
   Then OPT ≥ ⟨C, X⟩ − r·(the worst violation), which `sdp` works out.

A feasible X and an `improving_ray` together show that OPT = ∞. Upper bounds are in `dual`.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.feasibility import distance
from sdplab.certificates.linearisation import Linearisation
from sdplab.certificates.rounding import ROUND_UP
from sdplab.certificates.verifier import Reading
from sdplab.problems.primal import Primal
from sdplab.problems.sdp import SDP

Read = Callable[[Primal], Reading]  # a `Verifier`'s reading of C and then every A_j, at this X


@dataclass(frozen=True)
class Point:
    """A matrix, and what has been proved about it.

    Attributes:
        X: The matrix.
        objective: ⟨C, X⟩, as it was computed.
        violation: The worst computed violation, among the constraints that were read whole.
        least: A lower bound on the objective of some semidefinite matrix at or near X.
        excess: For that same matrix, an upper bound on the violation of each constraint. The
            trace bound's comes last.
    """

    X: Primal
    objective: float
    violation: float
    least: float
    excess: Array


def point(sdp: SDP, X: Primal, reading: Reading) -> Point:
    """Compare a reading of C and the A_j with the constraints."""
    objective = reading.values[0]
    least = objective - reading.errors[0]

    # C comes first in a reading. The trace bound comes last among the constraints.
    trace_violation = X.trace - (sdp.trace_bound or np.inf)
    violations = np.append(sdp.violations(reading.values[1:]), trace_violation)
    errors = np.append(reading.errors[1:], reading.unit)
    whole = np.append(reading.whole[1:], True)

    worst = violations.max(where=whole, initial=0.0)
    return Point(X, float(objective), float(worst), float(least), excess=violations + errors)


def within_trace(sdp: SDP, X: Primal, reading: Reading) -> Point:
    """Return X's point, after scaling X and its reading down if X may exceed the trace bound."""
    values, errors, whole, unit = reading
    R = sdp.trace_bound or np.inf
    if X.trace + unit <= R or unit == np.inf:  # there is no need to scale, or no use in it
        return point(sdp, X, reading)
    factor = R / (X.trace + 2 * unit)
    scaled = Reading(factor * values, factor * errors, whole, factor * unit)
    return point(sdp, X.scaled(factor), scaled)


def is_feasible(found: Point) -> bool:
    """Say whether every constraint holds with room for all errors. If so, OPT ≥ `found.least`."""
    return bool((found.excess <= 0).all())


def feasible_near(linear: Linearisation, read: Read) -> tuple[Point | None, Array]:
    """Prove that a feasible matrix lies near X = F F†, where F is the factor of `linear`.

    Some step from F meets all the listed constraints, and `distance` bounds its length. Each of
    the other constraints must have slack for such a step, and the objective pays for it.

    Returns:
        A feasible point, or None if the proof fails. Also a mask of the constraints that are not
        listed and have too little slack. If there are any, a proof that lists them may succeed.
    """
    sdp = linear.constraints.sdp
    try:
        delta = distance(linear)
    except np.linalg.LinAlgError:
        delta = np.inf
    if delta == np.inf:
        return None, np.zeros(sdp.m + 1, bool)
    return within_step(sdp, linear.F, delta * linear.d.max(), linear.constraints.chosen, read)


def within_step(
    sdp: SDP, F: Array, step: float, met: Array, read: Read
) -> tuple[Point | None, Array]:
    """Finish that proof, given that some step of this length from F meets the constraints `met`."""
    X = Primal(sdp.n, (F,))
    found = point(sdp, X, read(X))

    # F moves by at most `step` in the Frobenius norm, and so ⟨A, X⟩ by at most drift·‖A‖.
    drift = step * (2 * np.sqrt(X.trace) + step) * ROUND_UP
    norms = np.append(sdp.A.norms, 1)  # the trace bound's matrix is I

    holds = found.excess + drift * norms <= 0
    holds[met] = True
    if not holds.all():
        return None, ~holds
    least = found.least - drift * sdp.objective.omega
    return Point(X, found.objective, found.violation, least, np.minimum(found.excess, 0)), ~holds


def recession_cone(sdp: SDP) -> SDP:
    """Return the program with b = 0. Adding a feasible D of it to X makes no violation worse."""
    cone = copy.copy(sdp)
    cone.b = np.zeros(sdp.m)
    return cone


def improving_ray(cone: SDP, found: Point, read: Read) -> Point | None:
    """Check that a point of the `recession_cone` is feasible and has ⟨C, D⟩ > 0.

    If it is, return the direction D, scaled so that ⟨C, D⟩ = 1.
    """
    if not (is_feasible(found) and found.least > 0):
        return None
    D = found.X.scaled(1 / found.objective)
    return point(cone, D, read(D))
