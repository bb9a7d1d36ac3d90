"""Exact counts of the entries that a run reads and the multiply-adds that it performs."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sdplab.arguments import Array


@dataclass(frozen=True)
class Cost:
    """What a run spent, its certificates included.

    Attributes:
        entries_read: Entries of the input that were fetched, repeats included.
        distinct_entries: The same, counting each entry once.
        multiply_adds: Multiply-adds on matrix entries and on Lánczos vectors. A complex one
            counts once. Sampling, Hedge's weights and small eigenproblems are not counted.
        seconds: Wall time.
        certificate: The part spent on `lower` and `upper`. Its distinct entries are those
            that only the certificates read.
    """

    entries_read: int = 0
    distinct_entries: int = 0
    multiply_adds: int = 0
    seconds: float = 0.0
    certificate: "Cost | None" = field(default=None, repr=False)

    @property
    def algorithm(self) -> "Cost":
        """The part that the paper's running times describe: all but the certificates."""
        return self._less(self.certificate or Cost())

    def _less(self, part: "Cost") -> "Cost":
        return Cost(*(a - b for a, b in zip(self._counts(), part._counts(), strict=True)))

    def _counts(self) -> tuple[Any, ...]:
        return self.entries_read, self.distinct_entries, self.multiply_adds, self.seconds


class Footprint:
    """The part of one family that was read: some rows of all matrices, all rows of some.

    Level 2 marks what an algorithm read, and level 1 what only a certificate read.
    """

    def __init__(self, n: int, m: int, count: Callable[[Array, Array], int]) -> None:
        self.rows = np.zeros(n, np.int8)
        self.matrices = np.zeros(m, np.int8)
        self.singles: dict[tuple[int, int, int], int] = {}  # (matrix, row, size) of lone reads
        self.sizes: dict[int, int] = {}  # of a row of all matrices, for a family that notes them
        self._count = count

    def size(self, level: int) -> int:
        """Count the entries read at this level or above."""
        alone = sum(
            size
            for (j, i, size), seen in self.singles.items()
            if seen >= level > max(self.rows[i], self.matrices[j])
        )
        return alone + self._count(np.flatnonzero(self.rows >= level), self.matrices >= level)


class OutOfTime(Exception):
    """A run's time limit has passed."""


class Meter:
    """The running totals of one run. A family reports to it after `family.counted(meter)`."""

    def __init__(self, time_limit: float | None = None) -> None:
        self.time_limit = time_limit
        self.entries_read = 0
        self.multiply_adds = 0
        self.level = 2
        self.loose_entries = 0  # of matrices that belong to no family
        self.footprints: dict[object, Footprint] = {}
        self._certificate = Cost()
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        """Wall time since the meter was made."""
        return time.perf_counter() - self._started

    def check_clock(self) -> None:
        """Raise `OutOfTime` once the time limit has passed."""
        if self.time_limit is not None and self.seconds > self.time_limit:
            raise OutOfTime

    def charge(self, entries_read: int = 0, multiply_adds: int = 0) -> None:
        """Add to the totals. All work reports here, so this is where a time limit strikes."""
        self.entries_read += int(entries_read)
        self.multiply_adds += int(multiply_adds)
        if self.time_limit:
            self.check_clock()

    @contextmanager
    def certifying(self) -> Iterator[None]:
        """Book all work inside the block as spent on certificates."""
        before, level, self.level = self._totals(), self.level, 1
        try:
            yield
        finally:
            self.level = level
            if level == 2:
                self._certificate = self._totals()._less(before._less(self._certificate))

    def cost(self) -> Cost:
        """Return the totals so far."""
        everything, by_algorithm = (
            self.loose_entries
            + sum(footprint.size(level) for footprint in self.footprints.values())
            for level in (1, 2)
        )
        part = self._certificate
        part = Cost(part.entries_read, everything - by_algorithm, part.multiply_adds, part.seconds)
        return Cost(self.entries_read, everything, self.multiply_adds, self.seconds, part)

    def _totals(self) -> Cost:
        return Cost(self.entries_read, 0, self.multiply_adds, self.seconds)
