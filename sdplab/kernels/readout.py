"""Compiled loops that evaluate many matrices on one vector: from sampled rows, or exactly."""

import numpy as np

from sdplab.arguments import Array
from sdplab.kernels.compiled import compiled
from sdplab.kernels.lanes import LANE, flip, load, masked, plus, splat, sum_of, times
from sdplab.kernels.pauli import sign

PASS = 256  # sampled rows that one pass over the strings serves


@compiled
def soften(z: float, softness: float) -> float:
    """Return φ(λz)/λ, for Catoni and Giulini's φ(x) = x − x³/6 with x clipped to ±√2."""
    x = min(max(softness * z, -np.sqrt(2.0)), np.sqrt(2.0))
    return (x - x * x * x / 6) / softness


@compiled
def sparse_soft_sums(
    first: int,
    last: int,
    starts: Array,
    owners: Array,
    columns: Array,
    values: Array,
    norms: Array,
    rows: Array,
    v: Array,
    softness: float,
    out: Array,
) -> None:
    """Add the softened coordinate estimates of matrices `first` to `last` to `out`."""
    for i in rows:
        end = starts[i + 1]
        e = starts[i] + np.searchsorted(owners[starts[i] : end], first)
        inverse = 1 / v[i]
        while e < end and owners[e] < last:
            j, z = owners[e], 0.0
            while e < end and owners[e] == j:
                z += (values[e] * v[columns[e]] * inverse).real
                e += 1
            out[j] += soften(z, softness / norms[j])


@compiled
def pauli_soft_sums(
    first: int,
    last: int,
    order: Array,
    x: Array,
    z: Array,
    phases: Array,
    rows: Array,
    v: Array,
    softness: float,
    out: Array,
) -> None:
    """The same for the strings order[first:last], which are sorted by x, on at most PASS rows.

    Strings with one x share the ratios v[i ^ x]/v[i], and differ only in a sign for each row.
    The signs of LANE rows form one word, put together from a table for each byte of z.
    """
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
    for position in range(first, last):
        j = order[position]
        if position == first or x[j] != x[order[position - 1]]:
            for t in range(len(rows)):
                ratio = v[rows[t] ^ x[j]] * inverses[t]
                ratios[0, t] = soften(ratio.real, softness)
                ratios[1, t] = soften(ratio.imag, softness)
            totals[0], totals[1] = ratios[0].sum(), ratios[1].sum()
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
