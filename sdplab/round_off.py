"""How much floating-point arithmetic can lose, for every bound that the package computes."""

from typing import Any


def gamma(terms: Any) -> Any:
    """Bound the error of a sum of so many products, as a share of the sum of their magnitudes.

    This is the textbook's γ(k), with room for complex products and a few more roundings.
    """
    return (terms + 4) * 2.0**-51


def rounded_up(total: Any, terms: Any) -> Any:
    """Turn a computed sum of so many non-negative products into a bound on the exact sum."""
    return total * (1 + gamma(terms))
