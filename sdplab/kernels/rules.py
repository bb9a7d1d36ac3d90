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
def needle_row(j: int, i: int, data: Any, columns: Array, values: Array) -> int:
    """Row i = 2p + a of M_j ⊗ B_j, where B_j matches the point p = 2u with 2σ_j(u) + 1.

    σ_j adds, multiplies, folds and adds, modulo a power of two, until it lands below `pairs`.
    """
    signs, is_needle, factors, salt, pairs, mask, fold, first, twin = data
    key = scrambled(salt + (twin if j == first else j))
    a, p, u, b, c = i & 1, i >> 1, i >> 2, key >> 8, key >> 35
    while True:
        if p & 1:
            u = (u - c) & mask
            u = ((u ^ (u >> fold)) * factors[256 + (key & 255)] - b) & mask
        else:
            u = (((u + b) & mask) * factors[key & 255]) & mask
            u = ((u ^ (u >> fold)) + c) & mask
        if u < pairs:
            break
    q = 2 * u + 1 - (p & 1)
    sign = signs[np.uint64(p)] * signs[np.uint64(q)]
    columns[0], values[0] = 2 * q + a, sign * (0.5 - a)
    columns[1], values[1] = 2 * q + 1 - a, sign * (-TILT if is_needle[np.uint64(j)] else TILT)
    return 2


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
