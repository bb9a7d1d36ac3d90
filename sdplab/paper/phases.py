"""A phase of the direct solver as a generator, which can be watched round by round."""

from collections.abc import Callable, Generator
from typing import TypeVar

from sdplab.arguments import Array

Result = TypeVar("Result")
# A phase yields its round t, its length T and the coefficients y of H, and returns its result.
Phase = Generator[tuple[int, int, Array], None, Result]
Watch = Callable[[int, int, Array], None] | None


def to_the_end(phase: Phase[Result], callback: Watch = None) -> Result:
    """Show each round to the callback, and return the phase's result."""
    while True:
        try:
            t, T, y = next(phase)
        except StopIteration as end:
            return end.value
        if callback:
            callback(t, T, y)
