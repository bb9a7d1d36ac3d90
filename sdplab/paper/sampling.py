"""Sections 2.3 and 2.4: random coordinates and random directions."""

import numpy as np

from sdplab.arguments import Array


def haar(n: int, count: int, rng: np.random.Generator) -> Array:
    """Return `count` columns drawn uniformly from the unit sphere of ℂⁿ."""
    return _unit_columns(rng.standard_normal((n, 2 * count)).view(complex))


def sphere(n: int, count: int, rng: np.random.Generator) -> Array:
    """Return `count` columns drawn uniformly from the unit sphere of ℝⁿ."""
    return _unit_columns(rng.standard_normal((n, count)))


def directions(n: int, count: int, dtype: np.dtype, rng: np.random.Generator) -> Array:
    """Return `count` uniform unit columns: in ℂⁿ for a complex `dtype`, and otherwise in ℝⁿ."""
    if dtype.kind == "c":
        return haar(n, count, rng)
    return sphere(n, count, rng)


def squared_magnitudes(x: Array) -> Array:
    """Return |x|², entry by entry."""
    return np.asarray(x.real**2 + x.imag**2 if x.dtype.kind == "c" else x**2.0)


def sample_index(weights: Array, rng: np.random.Generator, draws: int | None = None) -> Array:
    """Draw indices in proportion to non-negative weights.

    A vector gives `draws` indices (one unless given), and a block one index for each column.
    The result is the first index whose running total exceeds a uniform threshold, so an index
    of weight zero is never drawn.
    """
    totals = weights.cumsum(axis=0)
    if weights.ndim == 1:
        return np.asarray(totals.searchsorted(totals[-1] * rng.random(draws or 1), side="right"))
    return np.asarray((totals <= totals[-1] * rng.random(weights.shape[1])).sum(axis=0))


def sample_coordinates(x: Array, rng: np.random.Generator, draws: int | None = None) -> Array:
    """Draw i with probability |x_i|² / ‖x‖², from a vector or from each column of a block."""
    return sample_index(squared_magnitudes(x), rng, draws)


def _unit_columns(gaussian: Array) -> Array:
    gaussian *= 1 / np.sqrt(squared_magnitudes(gaussian).sum(axis=0))
    return gaussian
