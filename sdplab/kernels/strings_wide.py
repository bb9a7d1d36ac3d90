"""The four hot loops on Pauli strings, on `lanes`. `strings_plain` has them as ordinary loops."""

from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.kernels.compiled import compiled
from sdplab.kernels.lanes import count_bits, flip, load, masked, plus, splat, store, sum_of, times
from sdplab.kernels.readout import soften
from sdplab.kernels.strings_plain import LANE


@compiled
def sign(word: int) -> float:
    """Return (−1) to the number of set bits."""
    return 1.0 - 2.0 * (count_bits(word) & 1)


@compiled
def vector_product(
    first: int, last: int, plan: Any, x: Array, z_high: Array, tables: Array, v: Array, out: Array
) -> None:
    """Add rows `first` to `last` of a sum of groups, times one real vector, to `out`.

    `order` sorts the groups into `runs` that agree in two respects. They read the same tile of
    v, which then stays in the cache. And they flip the two lowest bits alike, so that only
    their total has to be shuffled. A table is read only at the bits in which it `varies`, so
    that of a local term stays in the cache too.
    """
    tile, runs, order, varies = plan
    for start in range(first, last, tile):
        for run in range(len(runs) - 1):
            for row in range(start, start + tile, LANE):
                total = splat(0.0)
                for position in range(np.uint64(runs[run]), np.uint64(runs[run + 1])):
                    g = order[position]
                    flips, signs = x[np.uint64(g)], z_high[np.uint64(g)]
                    c = (row ^ flips) & -LANE
                    base = (row // LANE & varies[np.uint64(g)]) * tables.shape[1]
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
def _softened_real_parts(a: Array, b: Array, softness: float, out: Array) -> float:
    """Set out[t] to the softened real part of a[t]·b[t], and return their sum."""
    total = 0.0
    for t in range(len(a)):
        out[t] = soften((a[t] * b[t]).real, softness)
        total += out[t]
    return total


@compiled
def pauli_soft_sums(
    first: int, last: int, strings: Any, rows: Array, v: Array, softness: float, out: Array
) -> None:
    """Add the softened coordinate estimates of the strings order[first:last], sorted by x.

    Strings with one x share the ratios v[i ^ x]/v[i], and differ only in a sign for each row.
    The signs of LANE rows form one word, put together from a table for each byte of z.
    """
    order, x, z, phases = strings
    words, size = -(-len(rows) // LANE), -(-int(np.log2(len(v)) + 0.5) // 8)
    tables = np.zeros((size, 256, words), np.int64)
    for byte in range(size):
        for t, i in enumerate(rows):
            for bit in range(8):
                tables[byte, 1 << bit, t // LANE] |= (i >> (8 * byte + bit) & 1) << (t % LANE)
        for value in range(3, 256):
            for w in range(words):
                tables[byte, value, w] = (
                    tables[byte, value & -value, w] ^ tables[byte, value & (value - 1), w]
                )

    inverses, ratios, totals = 1 / v[rows], np.zeros((2, words * LANE)), np.zeros(2)
    turned = -1j * inverses  # Im w = Re(−i·w)
    partners = np.empty_like(inverses)
    for position in range(first, last):
        j = order[position]
        if position == first or x[j] != x[order[position - 1]]:
            flips = x[j]
            for t in range(len(rows)):  # a loop of its own, so that those below are vectorised
                partners[t] = v[np.uint64(rows[t] ^ flips)]
            totals[0] = _softened_real_parts(partners, inverses, softness, ratios[0])
            if np.iscomplexobj(v):
                totals[1] = _softened_real_parts(partners, turned, softness, ratios[1])
        part, negative = int(phases[j].imag != 0), splat(0.0)
        for w in range(words):
            word = 0
            for byte in range(size):
                word ^= tables[byte, z[j] >> (8 * byte) & 255, w]
            negative = plus(negative, masked(load(ratios, (part * words + w) * LANE, 0), word))
        factor = (phases[j].real - phases[j].imag) * sign(z[j] & x[j])
        out[j] += factor * (totals[part] - 2 * sum_of(negative))


@compiled
def pauli_forms(first: int, last: int, x: Array, z: Array, a: Array, b: Array, out: Array) -> None:
    """Add Σ_c (−1)^{|z & c|}·a[c ^ x]·b[c] to `out`, for each string and real a and b.

    All strings finish one tile of b before the next, so that it stays in the cache.
    """
    tile, signs = min(len(b), 1024), np.empty((LANE, LANE))
    for low in range(LANE):
        for l in range(LANE):
            signs[low, l] = sign(low & l)
    for start in range(0, len(b), tile):
        for j in range(first, last):
            total, flips = splat(0.0), x[j] & (LANE - 1)
            for c in range(start, start + tile, LANE):
                source = flip(load(a, (c ^ x[j]) & -LANE, flips & -4), flips & 3)
                total = plus(total, times(times(splat(sign(z[j] & c)), load(b, c, 0)), source))
            out[j] += sum_of(times(total, load(signs, (z[j] & (LANE - 1)) * LANE, 0)))
