"""What a method yields. It is a generator of `Step`s, and knows nothing of clocks or bounds."""

import math
from collections.abc import Callable, Generator, Iterable
from typing import Any, NamedTuple

from sdplab.arguments import Array
from sdplab.problems.primal import Primal


class Candidate(NamedTuple):
    """A primal, a dual or both, in the caller's units. The certificates find what they prove.

    For a game, X and y are scaled to their radii, so any multiple will do. A poor candidate costs
    only time. But two things are taken on trust, and a method that breaks either can get a wrong
    bound: it never changes an array that it has offered, and `values`, if given, are true.
    """

    X: Primal | None = None
    y: Array | None = None
    hint: Array | None = None  # rough slacks of X; with them, its certificate may sample rows
    values: Array | None = None  # every ⟨A_j, X⟩, from a baseline that has paid for them
    work: float = 0.0  # the method's rough multiply-adds so far, the budget for sampling
    spare: float = 0.0  # by how much y's upper bound may be too high, if that makes it cheaper


class Step(NamedTuple):
    """One round of a method.

    Attributes:
        t: The round, from 1. A step with t = 0 is no round, but a result that is always certified.
        candidates: A function that makes the round's candidates, or None if it has none. Few rounds
            are certified, and only those call it, before the method takes its next step.
        last: The method's last round, which is always certified.
    """

    t: int
    candidates: Callable[..., Iterable[Any]] | None
    last: float = math.inf


# After a certificate a method is sent the likely gap, to tune its steps by, and otherwise None.
Steps = Generator[Step, float | None, None]
