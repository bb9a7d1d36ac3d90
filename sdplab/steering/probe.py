"""Evaluate a few constraints, to tell whether a certificate for all of them is worth its cost."""

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.sampled import compact, is_quick_to_read, selected_expectations
from sdplab.families import Family
from sdplab.problems.primal import Primal

PROBES = 24  # the constraints that a probe evaluates
FIRST_WIDTH = 0.2  # intervals that are narrowed while a doubt remains start no narrower than this


def probe(family: Family, X: Primal, hint: Array) -> tuple[Array, Array]:
    """Return the j with the lowest hints, or all if that is as quick, and their ⟨A_j, X⟩."""
    if X.dense is not None or is_quick_to_read(family):
        return np.arange(family.m), compact(X).expectations(family)
    lowest = np.argpartition(hint, min(PROBES, family.m - 1))[:PROBES]
    return lowest, selected_expectations(family, X, lowest)
