"""Compiled loops for Pauli strings.

A string is phase·X^x Z^z for two bit masks: it sends the basis vector e_c to
phase·(−1)^{|z & c|}·e_{c ^ x}. Loops work on the column index c.

A sum is stored as `tables[b, g, l]`: the low-bit signs of group g, summed over its terms, in
row b·LANE + (l ^ (x[g] & 3)). A product then reads the tables once, in the order of memory.
"""

import importlib
import os
from contextlib import suppress
from types import ModuleType

import numba
import numpy as np

from sdplab.arguments import Array
from sdplab.kernels.compiled import compiled
from sdplab.kernels.strings_plain import LANE


def _hot_loops() -> ModuleType:
    """Prefer the loops on hand-written LLVM, unless they cannot run or SDPLAB_LANES=0."""
    if not (numba.config.DISABLE_JIT or os.environ.get("SDPLAB_LANES") == "0"):
        with suppress(ImportError, AttributeError):  # another Numba may have other internals
            return importlib.import_module("sdplab.kernels.strings_wide")
    return importlib.import_module("sdplab.kernels.strings_plain")


hot = _hot_loops()
sign = hot.sign


@compiled
def row_products(x: Array, z: Array, phases: Array, rows: Array, V: Array, out: Array) -> None:
    """Set out[t, j] to (P_j v_t)[rows[t]]."""
    for t, i in enumerate(rows):
        v = t % V.shape[1]
        for j in range(len(x)):
            c = i ^ x[j]
            out[t, j] = phases[j] * sign(z[j] & c) * V[c, v]


@compiled
def add_signs(
    tables: Array, varies: Array, groups: Array, x: Array, z: Array, weights: Array
) -> None:
    """Add the terms weights[t]·X^x[t] Z^z[t] to the tables of their groups.

    varies[g] collects the bits of b on which the table of group g depends.
    """
    low = len(tables) * LANE - 1
    for t, g in enumerate(groups):
        varies[g] |= (z[t] & low) // LANE
        for b in range(len(tables)):
            for l in range(LANE):
                tables[b, g, l] += weights[t] * sign(z[t] & low & ((b * LANE + l) ^ (x[t] & -4)))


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


@compiled
def summed_signs(z: Array, phases: Array, n: int) -> Array:
    """Return Σ_j (−1)^{|z[j] & c|}·phases[j] for every c."""
    out = np.zeros(n, phases.dtype)
    for j in range(len(z)):
        for c in range(n):
            out[c] += sign(z[j] & c) * phases[j]
    return out
