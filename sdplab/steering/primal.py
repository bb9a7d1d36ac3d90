"""Search near a method's X for a feasible point or a ray. `certificates.primal` proves each."""

import numpy as np

from sdplab import memory
from sdplab.arguments import Array
from sdplab.certificates.face import Face, Lifting
from sdplab.certificates.linearisation import ListedConstraints
from sdplab.certificates.primal import (
    Point,
    Read,
    feasible_near,
    improving_ray,
    is_feasible,
    point,
    recession_cone,
)
from sdplab.problems.primal import Primal
from sdplab.problems.sdp import SDP
from sdplab.steering.face import Confinement
from sdplab.steering.repair import moved, starts

MOST_TRIES = 6  # from one start. Each lists the constraints that the try before it left in doubt.
# The memory that a repair is assumed to take, with all its working copies.
BYTES_PER_JACOBIAN_ENTRY = 100
BYTES_PER_GRAM_ENTRY = 40


def repaired(
    sdp: SDP,
    found: Point,
    read: Read,
    blur: float,
    budget: float,
    confined: Confinement | None = None,
) -> Point | None:
    """Return a feasible point near this one, if one is found and proved.

    Only the constraints in doubt are listed and mended. The proof then reads all of them again.

    Args:
        sdp: The program.
        found: The point to start from.
        read: Evaluates C and every A_j.
        blur: The share of a diagonal matrix that the last start mixes into X, or 0 for none.
        budget: The most multiply-adds that one Newton step may take.
        confined: What is known to confine X to a face of the cone.
    """
    _, equalities = sdp.sides
    zero_rows, face, _ = confined or Confinement(np.zeros(sdp.n, bool))
    for start in starts(found.X, blur):
        F = np.where(zero_rows[:, None], 0, start).astype(np.result_type(start, sdp.A.dtype))
        chosen = equalities | ~(found.excess <= 0)
        for _ in range(MOST_TRIES):
            if not _can_list(sdp, chosen, F.shape[1]):
                return None
            if face is None:
                constraints = ListedConstraints(sdp, np.flatnonzero(chosen))
                prove = feasible_near
            else:
                lifting = Lifting(sdp, face, np.flatnonzero(chosen), F)
                constraints = lifting.constraints
                prove = lifting.feasible_near
                F = _lifted(F, face, zero_rows)
            if not _can_step(constraints, F.shape[1], budget):
                return None
            try:
                linear = moved(constraints, F)
            except (np.linalg.LinAlgError, RuntimeError):  # Newton's step broke down
                break
            feasible, in_doubt = prove(linear, read)
            if feasible is not None:
                return feasible
            if not in_doubt.any():  # so listing more constraints would not help
                break
            F = linear.F[: sdp.n]
            chosen |= in_doubt
    return None


def _lifted(F: Array, face: Face, zero_rows: Array) -> Array:
    """Project F onto the face, and put a multiple of I below it."""
    G = np.where(zero_rows, 0.0, face.vectors).T
    F = F - G @ np.linalg.lstsq(G, F)[0]
    return np.vstack([F, (abs(F).max() or 1.0) * np.eye(F.shape[1])])


def _can_list(sdp: SDP, chosen: Array, columns: int) -> bool:
    """Whether the derivatives of the constraints of a mask would fit in memory."""
    mean_entries = sdp.A.size / max(sdp.m, 1) + 1  # of one constraint, or a bound on that
    jacobian_entries = np.count_nonzero(chosen) * columns * min(sdp.n, mean_entries)
    return bool(BYTES_PER_JACOBIAN_ENTRY * jacobian_entries <= memory.installed())


def _can_step(constraints: ListedConstraints, columns: int, budget: float) -> bool:
    """Whether a Newton step is within memory and the budget."""
    gram_bytes = 0 if constraints.separate else BYTES_PER_GRAM_ENTRY * constraints.m**2
    return constraints.work(columns) <= budget and gram_bytes <= memory.installed()


def ray(sdp: SDP, X: Primal, read: Read) -> Point | None:
    """Search near the direction of X for a D that meets the constraints with b = 0, and gains."""
    cone = recession_cone(sdp)
    D = X.scaled(1 / X.trace)
    start = point(cone, D, read(D))
    found = start if is_feasible(start) else repaired(cone, start, read, blur=0.0, budget=np.inf)
    if found is None:
        return None
    return improving_ray(cone, found, read)
