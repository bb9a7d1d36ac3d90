"""What a method yields. It is a generator of `Step`s, and knows nothing of clocks or bounds."""

import math
from collections.abc import Callable, Generator, Iterable
from typing import Any, NamedTuple, TypeVar

from sdplab.arguments import Array
from sdplab.problems.primal import Primal


class Candidate(NamedTuple):
    """A primal, a dual or both, in the caller's units. The certificates find what they prove."""

    X: Primal | None = None
    y: Array | None = None
    hint: Array | None = None  # rough slacks of X; with them, its certificate may sample rows
    values: Array | None = None  # every ⟨A_j, X⟩, from a baseline that has paid for them


class Step(NamedTuple):
    """Round t of a run of `last` rounds. Few are looked at, so candidates are made on demand.

    With t = 0 it is no round, but a result that is always looked at.
    """

    t: int
    candidates: Callable[..., Iterable[Any]] | None
    last: float = math.inf


# After a look a method is sent the likely gap, to tune its steps by, and otherwise None.
Steps = Generator[Step, float | None, None]

# A phase of the direct solver yields its round t, its length T and the coefficients y of H.
Result = TypeVar("Result")
Phase = Generator[tuple[int, int, Array], None, Result]
Watch = Callable[[int, int, Array], None] | None


def to_the_end(rounds: Phase[Result], callback: Watch = None) -> Result:
    """Show each round to the callback, and return the phase's result."""
    while True:
        try:
            now = next(rounds)
        except StopIteration as end:
            return end.value
        if callback:
            callback(*now)
