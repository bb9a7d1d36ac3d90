"""Estimates of work, in multiply-adds, by which a method shares its effort between two jobs.

They are made from shapes alone. No method reads the `Meter`, because correcting a count must not
change a result. A poor estimate costs only time.
"""

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Family, Operator, PauliFamily
from sdplab.families.black_box import BlackBox
from sdplab.families.stored import StoredSum
from sdplab.families.subset import Subset
from sdplab.families.views import View


def product_work(H: Operator) -> float:
    """Estimate the work of multiplying one vector by H, which is about its number of entries."""
    if isinstance(H, StoredSum):
        return H.matrix.size
    if isinstance(H, BlackBox):
        return H.n  # nothing is known of it, except that it fills a vector
    return sum_work(H.family, np.flatnonzero(H.weights))


def filter_work(H: Operator, steps: int, most_steps: int) -> float:
    """Estimate the work of filtering one vector, in `steps` of the `most_steps` that were allowed.

    Beside its product, a Lánczos step makes six passes over a vector. If n steps are allowed, it
    also orthogonalises against all earlier vectors, at two passes for each.
    """
    passes = steps + 9 if most_steps >= H.n else 6  # in the average step
    return steps * (product_work(H) + passes * H.n)


def row_work(family: Family) -> float:
    """Estimate the work of reading one row of every matrix."""
    return family.size / family.n


def stored_row_work(family: Family) -> float:
    """The same, counted on the matrices beneath a view. Those are what a readout visits."""
    if isinstance(family, Subset):
        (base,) = family.bases
        return stored_row_work(base) * family.m / base.m
    if isinstance(family, View):
        return sum(stored_row_work(base) for base in family.bases)
    return row_work(family)


def sum_work(family: Family, terms: Array) -> float:
    """The same as `product_work`, for a sum of these matrices that has not been formed."""
    if len(terms) == 0:
        return 0
    ones = np.ones(len(terms))
    if isinstance(family, View):
        parts = zip(family.bases, family.split(terms, ones), strict=True)
        return sum(sum_work(base, indices) for base, (indices, _) in parts)
    if isinstance(family, PauliFamily):
        # Strings that flip the same qubits share their n places. Real and imaginary are kept apart.
        flips, _, phases = family.strings(terms, ones)
        is_real = phases.imag == 0
        return family.n * (len(np.unique(flips[is_real])) + len(np.unique(flips[~is_real])))
    return min(len(terms) * family.size / family.m, family.n**2)
