"""Decide in rational arithmetic whether a constraint follows from others, held as equalities."""

from fractions import Fraction

import numpy as np

from sdplab.arguments import Array
from sdplab.certificates.rows import Rows

MOST_WORK = 2_000_000  # operations on fractions, after which the answer is no
SIDE = -1  # the key of the right-hand side


def follows(rows: Rows, j: int, others: Array, support: Array) -> bool:
    """Say whether row j is a combination of the others with a b that agrees, on X's support."""
    basis: dict[int, dict[int, Fraction]] = {}
    work = 0
    for k in [*others, j]:
        row = _exact(rows, k, support)
        for pivot, earlier in basis.items():
            if pivot in row:
                if (work := work + len(earlier)) > MOST_WORK:
                    return False
                rows.meter.charge(multiply_adds=len(earlier))
                share = row[pivot] / earlier[pivot]
                for key, value in earlier.items():
                    if left := row.pop(key, 0) - share * value:
                        row[key] = left
        if (pivot := max(row, default=SIDE)) != SIDE:
            if k == j:
                return False
            basis[pivot] = row
    slack = row.get(SIDE, 0)
    return bool(slack == 0 or (slack > 0 and not rows.equal[j]))


def _exact(rows: Rows, j: int, support: Array) -> dict[int, Fraction]:
    """Return the real and imaginary parts of the upper triangle that are not zero, and b."""
    first, last = rows.owner.searchsorted([j, j + 1])
    listed = rows.lines[first:last].tocoo()
    i, k = rows.row[first:last][listed.row], listed.col
    used = support[i] & support[k] & (i <= k)
    places, values = 2 * (i * rows.n + k)[used], listed.data[used]
    keys, numbers = np.r_[SIDE, places, places + 1], np.r_[rows.b[j], values.real, values.imag]
    return {key: Fraction(x) for key, x in zip(keys.tolist(), numbers.tolist(), strict=True) if x}
