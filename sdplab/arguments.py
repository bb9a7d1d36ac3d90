"""Checks on scalar and vector arguments. Each error names the argument."""

import math
import numbers
from collections.abc import Collection, Iterator, ValuesView
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.Generator | None


def _is_number(value: Any, kind: type) -> bool:
    """Say whether a value is a number of this kind. Python counts a bool as one, but we do not."""
    return isinstance(value, kind) and not isinstance(value, bool)


def finite(value: Any, name: str) -> float:
    """Return a finite real number as a float."""
    if not _is_number(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite real number, not {value!r}")
    return float(value)


def positive(value: Any, name: str) -> float:
    """Return a finite number above zero as a float."""
    if finite(value, name) <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}")
    return float(value)


def optional_positive(value: Any, name: str) -> float | None:
    """Return a finite number above zero as a float, or None if it is None."""
    return None if value is None else positive(value, name)


def probability(value: Any, name: str) -> float:
    """Return a number strictly between 0 and 1 as a float."""
    if not 0 < finite(value, name) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value!r}")
    return float(value)


def whole(value: Any, name: str, least: int = 1) -> int:
    """Return an integer that is no smaller than `least`."""
    if not _is_number(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}")
    return int(value)


def one_of(value: Any, name: str, options: Collection[str]) -> str:
    """Return `value` if it is one of the options."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def floats(values: Any, name: str) -> Array:
    """Return finite numbers as float64, or as complex128 if they are complex."""
    try:
        if isinstance(values, Iterator | ValuesView):
            values = list(values)
        array = np.asarray(values)
        if array.dtype.kind not in "biufc":  # boolean, signed, unsigned, float or complex
            raise TypeError
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a rectangular array of numbers") from None
    array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    if not np.isfinite(array).all():
        first = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]
        raise ValueError(f"{name} has NaN or infinity at [{', '.join(map(str, first))}]")
    return array


def flattened(array: Array, length: int) -> Array:
    """Turn a column, a row or a lone number into a vector, if it has this length."""
    longest_axis = max(array.shape, default=1)
    if array.size == length and longest_axis == length:
        return array.reshape(length)
    return array


def real_vector(values: Any, name: str, length: int) -> Array:
    """Return a private copy of `length` finite real numbers."""
    array = flattened(floats(values, name), length)
    if array.shape != (length,):
        raise ValueError(
            f"{name} must have shape ({length},), one number for each matrix, not {array.shape}"
        )
    if array.imag.any():
        j = np.flatnonzero(array.imag)[0]
        raise ValueError(f"{name}[{j}] must be real (the problem is Hermitian), not {array[j]}")
    return np.array(array.real)


def real_list(values: Any, name: str) -> Array:
    """Return a private copy of one or more finite real numbers, given as a flat list."""
    array = floats(values, name)
    if array.ndim != 1 or len(array) == 0:
        wanted = "a number or a flat list of at least one"
        raise ValueError(f"{name} must be {wanted}, but it has shape {array.shape}")
    if array.imag.any():
        raise ValueError(f"{name} must be real")
    return np.array(array.real)


def generator(rng: Seed) -> np.random.Generator:
    """Return the generator that a seed stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a non-negative integer or a numpy.random.Generator, not {rng!r}"
        ) from None
