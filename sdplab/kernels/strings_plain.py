"""The four hot loops on Pauli strings, written plainly. `strings_wide` describes the arguments."""

from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.kernels.compiled import compiled
from sdplab.kernels.readout import soften

LANE = 32  # the rows that one entry of a sum's tables covers


@compiled
def sign(word: int) -> float:
    """Return (−1) to the number of set bits."""
    for shift in (32, 16, 8, 4, 2, 1):
        word ^= word >> shift
    return 1.0 - 2.0 * (word & 1)


@compiled
def vector_product(
    first: int, last: int, plan: Any, x: Array, z_high: Array, tables: Array, v: Array, out: Array
) -> None:
    """Add rows `first` to `last` of a sum of groups, times one real vector, to `out`."""
    for row in range(first, last, LANE):
        total = out[row : row + LANE]
        for g in range(len(x)):
            c, low, high = (row ^ x[g]) & -LANE, x[g] & 3, x[g] & (LANE - 1)
            entries, source = tables[row // LANE & (len(tables) - 1), g], v[c : c + LANE]
            factor = sign(z_high[g] & c)
            for l in range(LANE):
                total[l] += factor * entries[np.uint64(l ^ low)] * source[np.uint64(l ^ high)]


@compiled
def block_product(
    first: int, last: int, x: Array, z_high: Array, tables: Array, V: Array, out: Array
) -> None:
    """The same for a real block."""
    for i in range(first, last):
        total, b = out[i], i // LANE & (len(tables) - 1)
        total[:] = 0
        for g in range(len(x)):
            entry, source = tables[b, g, (i ^ (x[g] & 3)) & (LANE - 1)], V[i ^ x[g]]
            if entry := entry * sign(z_high[g] & (i ^ x[g])):
                for t in range(len(total)):
                    total[t] += entry * source[t]


@compiled
def pauli_soft_sums(
    first: int, last: int, strings: Any, rows: Array, v: Array, softness: float, out: Array
) -> None:
    """Add the softened coordinate estimates of the strings order[first:last], sorted by x."""
    (order, x, z, phases), ratios = strings, np.zeros((2, len(rows)))
    for position in range(first, last):
        j = order[position]
        if position == first or x[j] != x[order[position - 1]]:
            for t, ratio in enumerate(v[rows ^ x[j]] / v[rows]):
                ratios[:, t] = soften(ratio.real, softness), soften(ratio.imag, softness)
        total, part = 0.0, ratios[int(phases[j].imag != 0)]
        for t in range(len(rows)):
            total += sign(z[j] & (rows[t] ^ x[j])) * part[t]
        out[j] += (phases[j].real - phases[j].imag) * total


@compiled
def pauli_forms(first: int, last: int, x: Array, z: Array, a: Array, b: Array, out: Array) -> None:
    """Add Σ_c (−1)^{|z & c|}·a[c ^ x]·b[c] to `out`, for each string and real a and b."""
    for j in range(first, last):
        total = 0.0
        for c in range(len(b)):
            total += sign(z[j] & c) * a[np.uint64(c ^ x[j])] * b[c]
        out[j] += total
