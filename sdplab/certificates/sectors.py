"""A quicker bound on λ_max of a sum of Pauli strings that has symmetries, as a molecule's has.

Written out, such a sum falls into diagonal blocks, the *sectors*, and λ_max is the largest of
theirs. Only the top sector needs a fine ζ. For all the others together, a coarse bound that lies
below the top one is enough, and that takes few Lánczos steps.

The entries between sectors cancel only to within round-off, so tiny entries are dropped. Strings
that flip the same qubits make up one *band*, with a single entry in each row and each column. So
the norm of what a band loses is its largest error, and the bands' losses add up.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sdplab.arguments import Array
from sdplab.certificates.eigenvalue import eigenvalue_ceiling, merging_error, takes_n_steps
from sdplab.certificates.rounding import gamma, largest_eigenvalue
from sdplab.families import Meter, Operator
from sdplab.families.base import Strings
from sdplab.families.stored import LoneMatrix
from sdplab.kernels.pauli import summed_signs
from sdplab.paper.reduction import ritz_steps

FEWEST_STEPS = 150  # a shorter Lánczos run costs less than writing the sum out
CANCELLED_SHARE = 0.25  # of a band's entries; with fewer zeros, a symmetry is unlikely
MOST_ENTRIES = 2**25  # of all bands, before any is dropped
LARGEST_SECTOR = 4096  # so that each can be factorised
DROPPED_SHARE = 0.01  # of ζ
COARSE_SHARE = 1 / 400  # of the spectrum's width: the first ζ for the other sectors
TRIES = 3  # on the other sectors; the last has the fine ζ


def ceiling_by_sectors(
    H: Operator, zeta: float, failure: float, rng: np.random.Generator
) -> float | None:
    """Do as `eigenvalue_ceiling` does, or return None if this way is unlikely to be quicker."""
    strings = H.merged_strings()
    if strings is None or not _is_worth_writing_out(H, strings, zeta, failure):
        return None
    M, error = written_out(H.n, strings, DROPPED_SHARE * zeta, H.meter)
    _, sectors = csgraph.connected_components(abs(M), directed=False)
    if np.bincount(sectors).max() > LARGEST_SECTOR:
        return None
    is_top = sectors == sectors[M.diagonal().real.argmax()]  # a guess, which affects only the time

    fine = max(zeta - 2 * error, zeta / 2)
    share = failure / (1 + TRIES)
    top = _ceiling(_part(M, is_top, H.meter), fine, share, rng)
    if not is_top.all():
        top = max(top, _ceiling_of_others(_part(M, ~is_top, H.meter), top, fine, share, rng))
    return top + error + merging_error(H)


def _is_worth_writing_out(H: Operator, strings: Strings, zeta: float, failure: float) -> bool:
    """Ask for a long run, a matrix that fits, and a middle band of which much cancels."""
    flips = np.unique(strings.x)
    width = float(np.ptp(H.interval()))
    if not (0 < zeta < width and 0 < len(flips) * H.n <= MOST_ENTRIES):
        return False
    if ritz_steps(H.n, width, zeta, failure) < FEWEST_STEPS:
        return False
    sizes = abs(_band(H.n, strings, flips[len(flips) // 2], H.meter))
    return bool(np.mean(sizes <= DROPPED_SHARE * zeta / len(flips)) >= CANCELLED_SHARE)


def _band(n: int, strings: Strings, x: int, meter: Meter) -> Array:
    """Return the entry of each column c in row c ^ x."""
    in_band = strings.x == x
    meter.charge(n * in_band.sum(), n * in_band.sum())
    return summed_signs(strings.z[in_band], strings.phases[in_band], n)


def written_out(n: int, strings: Strings, budget: float, meter: Meter) -> tuple[Any, float]:
    """Return the sum as a sparse matrix, and a bound on the norm of its error.

    What is dropped has a norm of at most `budget`.
    """
    flips = np.unique(strings.x)
    rows, columns, values = [], [], []
    error = 0.0
    for x in flips:
        band = _band(n, strings, x, meter)
        sizes = abs(band)
        is_kept = sizes > budget / len(flips)
        error += sizes.max(where=~is_kept, initial=0.0)
        kept = np.flatnonzero(is_kept).astype(np.int32)
        rows.append(kept ^ np.int32(x))
        columns.append(kept)
        values.append(band[kept])
    error += gamma(len(strings.x)) * (abs(strings.phases).sum() + error)
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(values), places), shape=(n, n)), error


def _part(M: Any, mask: Array, meter: Meter) -> Operator:
    part = LoneMatrix(M[mask][:, mask])
    part.meter = meter
    return part


def _ceiling(M: Operator, zeta: float, failure: float, rng: np.random.Generator) -> float:
    """Bound λ_max of some sectors, by a factorisation where Lánczos would take n steps."""
    if not takes_n_steps(M, zeta, failure):
        return eigenvalue_ceiling(M, zeta, failure, rng)
    stored = sparse.csr_array(M.to_sparse())
    hermitian = (stored + stored.conj().T) / 2  # which is no further from the true sum
    return largest_eigenvalue(hermitian, gamma(1) * abs(hermitian), meter=M.meter)


def _ceiling_of_others(
    M: Operator, top: float, fine: float, failure: float, rng: np.random.Generator
) -> float:
    """Bound λ_max(M), only as closely as it takes to get below `top`."""
    zeta = COARSE_SHARE * float(np.ptp(M.interval()))
    for _ in range(TRIES - 1):
        if zeta <= fine:
            break
        bound = _ceiling(M, zeta, failure, rng)
        if bound <= top:
            return bound
        zeta = (top - (bound - zeta)) / 2  # half of the room above the Ritz value
    return _ceiling(M, fine, failure, rng)
