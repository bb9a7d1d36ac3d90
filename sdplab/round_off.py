"""How much floating-point arithmetic can lose, for every bound that the package computes."""

from typing import Any

import numpy as np

from sdplab.arguments import Array

ERROR_PER_TERM = 2.0**-51  # four times the most that one rounding can change a number, as a share
SPARE_TERMS = 4  # for the few roundings that follow a sum
LARGEST_EXPONENT = 1021  # of a power of two to which a value can be added without overflow


def gamma(terms: Any) -> Any:
    """Bound the error of a sum of so many products, as a share of the sum of their magnitudes.

    This is the textbook's γ(k), with room for complex products and a few more roundings.
    """
    return (terms + SPARE_TERMS) * ERROR_PER_TERM


def rounded_up(total: Any, terms: Any) -> Any:
    """Turn a computed sum of so many non-negative products into a bound on the exact sum."""
    return total * (1 + gamma(terms))


def accurate_sums(groups: Array, values: Array) -> Array:
    """Add up the values of each group as if in triple precision, however much they cancel.

    Adding and subtracting a large power of two cuts each value at one binary place, so that the
    upper parts add up exactly (Rump, Ogita and Oishi, 2008). The lower parts are cut once more.
    """
    if values.dtype.kind == "c":
        return accurate_sums(groups, values.real) + 1j * accurate_sums(groups, values.imag)
    total: Any = 0.0
    for _ in range(2):
        _, exponents = np.frexp(np.bincount(groups, abs(values)))  # of each group's size
        large = np.ldexp(2.0, exponents.clip(max=LARGEST_EXPONENT))[groups]
        upper = (large + values) - large
        total = total + np.bincount(groups, upper)
        values = values - upper  # the lower parts, with no round-off
    return total + np.bincount(groups, values)
