"""Decide in rational arithmetic whether a constraint follows from others, held as equalities.

Its matrix must be a combination of theirs exactly. The b must then agree to their last bits, so
that 0.3 + 0.7 counts as 1, which it is before the three numbers are rounded to binary.
"""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.rows import Rows

MOST_WORK = 2_000_000  # operations on fractions of up to 64 bits, after which the answer is no
SIDE = -1  # the key of b. Below it, SIDE − 1 − k is the key of the share of row k.


def follows(rows: Rows, j: int, others: Array, support: Array) -> bool:
    """Say whether row j is a combination of the others with a b that agrees, on X's support."""
    basis: dict[int, dict[int, Fraction]] = {}
    work = 0
    for k in [*others, j]:
        row = _exact(rows, k, support) | {SIDE - 1 - int(k): Fraction(1)}
        for pivot, earlier in basis.items():
            if pivot in row:
                share = row[pivot] / earlier[pivot]
                words = 1 + share.denominator.bit_length() // 64  # they grow with every dense row
                if (work := work + words * len(earlier)) > MOST_WORK:
                    return False
                rows.meter.charge(multiply_adds=len(earlier))
                for key, value in earlier.items():
                    if left := row.pop(key, 0) - share * value:
                        row[key] = left
        if (pivot := max(row)) > SIDE:
            if k == j:
                return False
            basis[pivot] = row
    slack = row.get(SIDE, Fraction(0))
    size = sum(abs(c * Fraction(rows.b[SIDE - 1 - key])) for key, c in row.items() if key < SIDE)
    return bool(abs(slack) * 2**52 <= size or (slack > 0 and not rows.equal[j]))


def _exact(rows: Rows, j: int, support: Array) -> dict[int, Fraction]:
    """Return the real and imaginary parts of the upper triangle that are not zero, and b."""
    first, last = rows.entries[0].searchsorted([j, j + 1])
    i, k, listed = (part[first:last] for part in rows.entries[1:])
    used = support[i] & support[k] & (i <= k)
    places, values = 2 * (i * rows.n + k)[used], listed[used]
    keys, numbers = np.r_[SIDE, places, places + 1], np.r_[rows.b[j], values.real, values.imag]
    total: defaultdict[int, Fraction] = defaultdict(Fraction)
    for key, x in zip(keys.tolist(), numbers.tolist(), strict=True):
        if x:
            total[key] += Fraction(x)
    return {key: x for key, x in total.items() if x}
