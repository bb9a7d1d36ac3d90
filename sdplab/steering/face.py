"""Find the constraints that confine X to a face of the cone, so that none is strictly feasible."""

from typing import NamedTuple

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.face import Face, rank_one_vector
from sdplab.families import SparseFamily
from sdplab.problems.sdp import SDP

MOST_ENTRIES = 2 * 10**7  # of a program in which they are looked for
MOST_PASSES = 50  # zeroing some rows of X can force others to zero
MOST_TRIED = 50  # constraints that are tested for rank 1
SEMIDEFINITE_SLACK = 1e-9  # a share of the norm


class Confinement(NamedTuple):
    """What the constraints with b = 0 say of X.

    Attributes:
        zero_rows: A mask of the rows of X that must be zero.
        face: The constraints that have rank 1 exactly, or None if there are none.
        inexact: Others whose matrices seem to be semidefinite, which no proof here can use.
    """

    zero_rows: Array
    face: Face | None = None
    inexact: tuple[int, ...] = ()


def confinement(sdp: SDP) -> Confinement:
    """Examine a stored program. Of any other, nothing is said."""
    zero_rows = np.zeros(sdp.n, bool)
    homogeneous = np.flatnonzero(sdp.b == 0)
    is_stored = isinstance(sdp.A, SparseFamily) and sdp.A.size <= MOST_ENTRIES
    if not is_stored or len(homogeneous) == 0:
        return Confinement(zero_rows)

    owners, i, k, values = sdp.A.all_entries(homogeneous)
    count = len(homogeneous)
    on_diagonal = i == k
    for _ in range(MOST_PASSES):
        live = ~zero_rows[i] & ~zero_rows[k]
        has_positive = _any_by_owner(owners, live & on_diagonal & (values.real > 0), count)
        has_negative = _any_by_owner(owners, live & on_diagonal & (values.real < 0), count)
        has_others = _any_by_owner(owners, live & ~on_diagonal, count)
        may_be_negated = sdp.equalities[homogeneous] & ~has_positive
        of_one_sign = np.where(has_negative, may_be_negated, has_positive)
        forcing = live & (of_one_sign & ~has_others)[owners]
        if not forcing.any():
            break
        zero_rows[i[forcing]] = True

    candidates = homogeneous[of_one_sign & has_others][:MOST_TRIED].tolist()
    vectors = {j: rank_one_vector(sdp, j) for j in candidates}
    exact = {j: g for j, g in vectors.items() if g is not None}
    inexact = tuple(j for j in candidates if j not in exact and _seems_semidefinite(sdp, j))
    face = Face(np.array(list(exact)), np.array(list(exact.values()))) if exact else None
    return Confinement(zero_rows, face, inexact)


def _any_by_owner(owners: Array, mask: Array, count: int) -> Array:
    return np.bincount(owners[mask], minlength=count) > 0


def _seems_semidefinite(sdp: SDP, j: int) -> bool:
    """Test the 2 × 2 minors of A_j, whose diagonal has one sign."""
    _, i, k, values = sdp.A.all_entries(np.array([j]))
    roots = np.zeros(sdp.n)
    roots[i[i == k]] = np.sqrt(abs(values[i == k]))
    return bool((abs(values) <= roots[i] * roots[k] + SEMIDEFINITE_SLACK * sdp.A.norms[j]).all())
