"""Compiled loops that evaluate many matrices on one vector: from sampled rows, or exactly."""

from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.kernels.compiled import compiled

PASS = 1024  # sampled rows that one pass over the strings serves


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
) -> int:
    """Add the softened coordinate estimates of matrices `first` to `last` to `out`.

    Return the number of entries read.
    """
    read = 0
    for i in rows:
        end = starts[i + 1]
        e = starts[i] + np.searchsorted(owners[starts[i] : end], first)
        inverse = 1 / v[i]
        while e < end and owners[e] < last:
            j, z = owners[e], 0.0
            while e < end and owners[e] == j:
                z += (values[e] * v[columns[e]] * inverse).real
                e += 1
                read += 1
            out[j] += soften(z, softness / norms[j])
    return read


@compiled
def selected_sparse_soft_sums(
    indices: Array, stored: Any, rows: Array, v: Array, softness: float, out: Array
) -> int:
    """The same for the chosen matrices, each of which is found in a row by bisection."""
    read = 0
    starts, owners, columns, values, norms = stored
    for j in indices:
        read += sparse_soft_sums(
            j, j + 1, starts, owners, columns, values, norms, rows, v, softness, out
        )
    return read
