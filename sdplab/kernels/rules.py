"""The row functions of the instances that exist only as a rule. `instances` describes them."""

from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.kernels.compiled import inlined

TILT = 3**0.5 / 2
HOPS = 6


@inlined
def scrambled(key: int) -> int:
    """Hash a number to 62 bits, by two rounds of multiplying and folding."""
    x = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return int(np.int64((x ^ (x >> np.uint64(32))) >> np.uint64(2)))


@inlined
def partner(p: int, key: int, factors: Array, pairs: int, mask: int, fold: int) -> int:
    """Return the point that the matching of this key joins to p. It joins 2u to 2σ(u) + 1.

    σ adds, multiplies, folds and adds, modulo a power of two, until it lands below `pairs`.
    """
    u = p >> 1
    b = key >> 8
    c = key >> 35
    while True:
        if p & 1:
            u = (u - c) & mask
            u = ((u ^ (u >> fold)) * factors[256 + (key & 255)] - b) & mask
        else:
            u = (((u + b) & mask) * factors[key & 255]) & mask
            u = ((u ^ (u >> fold)) + c) & mask
        if u < pairs:
            return 2 * u + 1 - (p & 1)


@inlined
def _write_row(a: int, q: int, entry: float, tilt: float, columns: Array, values: Array) -> int:
    """Write row a of (½Z + tilt·X)·entry into the two columns of the point q."""
    columns[0] = 2 * q + a
    values[0] = entry * (0.5 - a)
    columns[1] = 2 * q + 1 - a
    values[1] = entry * tilt
    return 2


@inlined
def needle_row(j: int, i: int, data: Any, columns: Array, values: Array) -> int:
    """Row i = 2p + a of M_j ⊗ B_j."""
    signs, is_needle, factors, salt, first, twin, pairs, mask, fold = data
    key = scrambled(salt + (twin if j == first else j))
    p = i >> 1
    q = partner(p, key, factors, pairs, mask, fold)
    sign = signs[np.uint64(p)] * signs[np.uint64(q)]
    tilt = -TILT if is_needle[np.uint64(j)] else TILT
    return _write_row(i & 1, q, sign, tilt, columns, values)


@inlined
def hidden_needle_row(j: int, i: int, data: Any, columns: Array, values: Array) -> int:
    """Row i of a needle game with a small support.

    `places` renumbers the points so that the support's come first, and `points` undoes that. Each
    row of `parts` holds the pairs, mask and fold of a matching: the support's, then the rest's.
    """
    signs, is_needle, factors, salt, first, twin, parts, places, points = data
    key = scrambled(salt + (twin if j == first else j))
    inside = 2 * parts[0, 0]
    p = places[np.uint64(i >> 1)]
    if p < inside:
        q = partner(p, key, factors, parts[0, 0], parts[0, 1], parts[0, 2])
        entry = 1.0 * signs[np.uint64(p)] * signs[np.uint64(q)]
        tilt = -TILT if is_needle[np.uint64(j)] else TILT
    else:
        q = inside + partner(p - inside, key, factors, parts[1, 0], parts[1, 1], parts[1, 2])
        entry = 0.5 - (scrambled(key + min(p, q)) >> 40 & 1)
        tilt = TILT
    return _write_row(i & 1, points[np.uint64(q)], entry, tilt, columns, values)


@inlined
def hopping_row(j: int, i: int, data: Any, columns: Array, values: Array) -> int:
    """Row i of ±Σ_r w_r (S^r + S^−r)/2 on a ring of 2^k sites, with hashed weights, Σ|w_r| = 1."""
    salt, mask = data
    key, total = scrambled(salt + j), 0.0
    for r in range(HOPS):
        values[r] = (key >> (8 * r) & 255) - 47.5
        total += abs(values[r])
    scale = (0.5 - (key >> 50 & 1)) / total
    for r in range(HOPS):
        values[r] = values[HOPS + r] = scale * values[r]
        columns[r], columns[HOPS + r] = (i + r + 1) & mask, (i - r - 1) & mask
    return 2 * HOPS


@inlined
def signed_hopping_row(j: int, i: int, data: Any, columns: Array, values: Array) -> int:
    """The same, but a hop that starts in stretch k of the ring has a sign hashed from j and k."""
    salt, mask, shift = data
    hopping_row(j, i, (salt, mask), columns, values)
    signs = scrambled(salt - 1 - j)
    for r in range(HOPS):
        values[r] *= 1 - 2 * (signs >> (i >> shift) & 1)
        values[HOPS + r] *= 1 - 2 * (signs >> (columns[HOPS + r] >> shift) & 1)
    return 2 * HOPS
