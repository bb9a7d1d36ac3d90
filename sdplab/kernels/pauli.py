"""Compiled loops for Pauli strings.

A string is phase·X^x Z^z for two bit masks: it sends the basis vector e_c to
phase·(−1)^{|z & c|}·e_{c ^ x}. Loops work on the column index c.

A sum is stored as `tables[b, g, l]`: the low-bit signs of group g, summed over its terms, in
row b·LANE + (l ^ (x[g] & 3)). A product then reads the tables once, in the order of memory.
"""

import numpy as np

from sdplab.arguments import Array
from sdplab.kernels.compiled import compiled
from sdplab.kernels.lanes import LANE, count_bits, flip, load, plus, splat, store, times


@compiled
def sign(word: int) -> float:
    """Return (−1) to the number of set bits."""
    return 1.0 - 2.0 * (count_bits(word) & 1)


@compiled
def row_products(x: Array, z: Array, phases: Array, rows: Array, V: Array, out: Array) -> None:
    """Set out[t, j] to (P_j v_t)[rows[t]]."""
    for t, i in enumerate(rows):
        v = t % V.shape[1]
        for j in range(len(x)):
            c = i ^ x[j]
            out[t, j] = phases[j] * sign(z[j] & c) * V[c, v]


@compiled
def add_signs(tables: Array, groups: Array, x: Array, z: Array, weights: Array) -> None:
    """Add the terms weights[t]·X^x[t] Z^z[t] to the tables of their groups."""
    low = len(tables) * LANE - 1
    for t, g in enumerate(groups):
        for b in range(len(tables)):
            for l in range(LANE):
                tables[b, g, l] += weights[t] * sign(z[t] & low & ((b * LANE + l) ^ (x[t] & -4)))


@compiled
def vector_product(
    first: int,
    last: int,
    tile: int,
    runs: Array,
    order: Array,
    x: Array,
    z_high: Array,
    tables: Array,
    v: Array,
    out: Array,
) -> None:
    """Add rows `first` to `last` of a sum of groups, times one real vector, to `out`.

    `order` sorts the groups into `runs` that agree in two respects. They read the same tile of
    v, which then stays in the cache. And they flip the two lowest bits alike, so that only
    their total has to be shuffled.
    """
    for start in range(first, last, tile):
        for run in range(len(runs) - 1):
            for row in range(start, start + tile, LANE):
                total, base = splat(0.0), (row // LANE & (len(tables) - 1)) * tables.shape[1]
                for position in range(np.uint64(runs[run]), np.uint64(runs[run + 1])):
                    g = order[position]
                    flips, signs = x[np.uint64(g)], z_high[np.uint64(g)]
                    c = (row ^ flips) & -LANE
                    entries = times(splat(sign(signs & c)), load(tables, (base + g) * LANE, 0))
                    total = plus(total, times(entries, load(v, c, flips & (LANE - 4))))
                store(out, row, plus(load(out, row, 0), flip(total, x[order[runs[run]]] & 3)))


@compiled
def block_product(
    first: int, last: int, x: Array, z_high: Array, tables: Array, V: Array, out: Array
) -> None:
    """The same for a real block whose width is a multiple of LANE."""
    k = V.shape[1]
    entries, sources = np.empty(len(x)), np.empty(len(x), np.int64)
    for i in range(first, last):
        b, count = i // LANE & (len(tables) - 1), np.uint64(0)
        for g in range(len(x)):  # strings often cancel, so list the row's nonzeros first
            c = i ^ x[g]
            entry = tables[b, g, np.uint64((i ^ (x[g] & 3)) & (LANE - 1))]
            entries[count], sources[count] = entry * sign(z_high[g] & c), c * k
            count += np.uint64(entry != 0.0)
        for t in range(0, k, LANE):
            total = splat(0.0)
            for e in range(count):
                total = plus(total, times(splat(entries[e]), load(V, sources[e] + t, 0)))
            store(out, i * k + t, total)


@compiled
def band(flips: int, V: Array) -> Array:
    """Return the entries X[c, c ^ flips] of X = V V†."""
    out = np.zeros(len(V), V.dtype)
    for c in range(len(V)):
        total, left, right = out[c], V[c], V[c ^ flips]
        for t in range(len(left)):
            total += left[t] * np.conj(right[t])
        out[c] = total
    return out


@compiled
def signed_sums(z: Array, values: Array) -> Array:
    """Return Σ_c (−1)^{|z[j] & c|}·values[c] for every j."""
    out = np.zeros(len(z), values.dtype)
    for j in range(len(z)):
        total = out[j]
        for c in range(len(values)):
            total += sign(z[j] & c) * values[c]
        out[j] = total
    return out
