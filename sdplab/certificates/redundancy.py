"""Decide in rational arithmetic whether a constraint follows from others that hold with equality.

`feasibility` needs this for the constraints that are dependent. The constraint's matrix must be a
combination of the others' exactly. The b must then agree to their last bits, so that 0.3 + 0.7
counts as 1, which it is before the three numbers are rounded to binary.

The method is Gaussian elimination, and it needs no bound on round-off.
"""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.linearisation import ListedConstraints

MOST_WORK = 2_000_000  # operations on fractions of up to 64 bits, after which the answer is no

# A combination of constraints, without its zeros. A key from 0 up is a place in the matrix, the key
# SIDE holds b, and the key SIDE − 1 − k holds the coefficient of constraint k in the combination.
Combination = dict[int, Fraction]
SIDE = -1


def follows(constraints: ListedConstraints, j: int, others: Array, support: Array) -> bool:
    """Say whether constraint j holds whenever the others do, for an X that is 0 off `support`."""
    basis: dict[int, Combination] = {}  # by their pivots
    work = 0
    for k in [*others, j]:
        row = _exact(constraints, k, support)
        for pivot, earlier in basis.items():
            if pivot not in row:
                continue
            factor = row[pivot] / earlier[pivot]
            words = 1 + factor.denominator.bit_length() // 64  # they grow with every dense row
            work += words * len(earlier)
            if work > MOST_WORK:
                return False
            constraints.sdp.A.meter.charge(multiply_adds=len(earlier))
            _subtract(row, factor, earlier)
        if max(row) > SIDE:  # some of the matrix is left
            if k == j:
                return False
            basis[max(row)] = row
    return _side_agrees(constraints, j, row)


def _side_agrees(constraints: ListedConstraints, j: int, row: Combination) -> bool:
    """Say whether b_j is the combination of the others' b, or above it for an inequality."""
    slack = row.get(SIDE, Fraction(0))
    coefficients = {SIDE - 1 - key: c for key, c in row.items() if key < SIDE}
    size = sum(abs(c * Fraction(constraints.b[k])) for k, c in coefficients.items())
    if abs(slack) * 2**52 <= size:
        return True
    return slack > 0 and not constraints.equal[j]


def _subtract(row: Combination, factor: Fraction, other: Combination) -> None:
    """Take factor·other from the row, in place."""
    for key, value in other.items():
        difference = row.pop(key, 0) - factor * value
        if difference != 0:
            row[key] = difference


def _exact(constraints: ListedConstraints, j: int, support: Array) -> Combination:
    """Return constraint j by itself: its b, and the upper triangle of its matrix on `support`."""
    first, last = constraints.entries[0].searchsorted([j, j + 1])
    i, k, values = (part[first:last] for part in constraints.entries[1:])
    used = support[i] & support[k] & (i <= k)
    values = values[used]
    real_keys = 2 * (i * constraints.sdp.n + k)[used]  # each imaginary part takes the next key
    keys = np.concatenate([[SIDE], real_keys, real_keys + 1])
    numbers = np.concatenate([[constraints.b[j]], values.real, values.imag])

    total: defaultdict[int, Fraction] = defaultdict(Fraction)
    for key, number in zip(keys.tolist(), numbers.tolist(), strict=True):
        if number != 0:
            total[key] += Fraction(number)  # the terms of a Pauli sum can share a place
    row = {key: value for key, value in total.items() if value != 0}
    row[SIDE - 1 - int(j)] = Fraction(1)
    return row
