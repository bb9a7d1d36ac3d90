"""Exact arithmetic, against which the certificates are tested."""

import math
from fractions import Fraction

import numpy as np

from sdplab.certificates.verifier import Verifier

U = 2.0**-53  # the most that one rounding can change a number, as a share of it


def fractions(array):
    """Return the same real numbers as an array of fractions."""
    return np.vectorize(Fraction, otypes=[object])(np.asarray(array, float))


def product(*factors):
    return math.prod(map(Fraction, factors))


def above(value):
    """Return the least float that is not below a fraction."""
    nearest = float(value)
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)


def is_semidefinite(M):
    """Decide it for a symmetric matrix of fractions, by elimination."""
    while len(M):
        pivot, row = M[0, 0], M[0, 1:]
        if pivot < 0 or (pivot == 0 and row.any()):
            return False
        M = M[1:, 1:] - np.outer(row, row) / (pivot or 1)
    return True


def scalars(*numbers):
    """Return matrices of size 1, with which every optimum has a closed form."""
    return [np.array([[number]], float) for number in numbers]


def verifier(failure=0.01, seed=0):
    return Verifier(failure, np.random.default_rng(seed))


class Sharp(Verifier):
    """For diagonal matrices. Its λ_max has no margin that could hide the lack of another."""

    def __init__(self):
        super().__init__(0.01, np.random.default_rng(0))

    def ceiling(self, family, weights, zeta):
        diagonals = fractions([family.matrix(j).diagonal() for j in range(family.m)])
        return above(max(fractions(weights) @ diagonals))
