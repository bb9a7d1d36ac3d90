"""Exact counts of the entries that a run reads and the multiply-adds that it performs."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from sdplab.arguments import Array

# The level of a read says who made it. An entry keeps its highest level, and 0 means unread.
CERTIFICATE = 1
ALGORITHM = 2

DENSE_RATE = 1e10  # multiply-adds a second, roughly, in a dense factorisation
GRACE = 1.1  # work that cannot be interrupted may be expected to end at this multiple of the limit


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

    Example:
        Every result has a `cost`. Here a meter counts two reads of the same four entries.

        >>> from sdplab.families import Meter, PauliFamily
        >>> meter = Meter()
        >>> family = PauliFamily(["XX", "ZZ"]).counted(meter)
        >>> for _ in range(2):
        ...     A = family.matrix(0)
        >>> cost = meter.cost()
        >>> cost.entries_read, cost.distinct_entries
        (8, 4)
    """

    entries_read: int = 0
    distinct_entries: int = 0
    multiply_adds: int = 0
    seconds: float = 0.0
    certificate: "Cost | None" = field(default=None, repr=False)

    @property
    def algorithm(self) -> "Cost":
        """The part that the paper's running times describe.

        Returns:
            The cost of all but the certificates.

        Example:
            >>> from sdplab.families import Cost
            >>> cost = Cost(entries_read=100, certificate=Cost(entries_read=30))
            >>> cost.algorithm.entries_read
            70
        """
        return self._minus(self.certificate or Cost())

    def _minus(self, part: "Cost") -> "Cost":
        return Cost(
            self.entries_read - part.entries_read,
            self.distinct_entries - part.distinct_entries,
            self.multiply_adds - part.multiply_adds,
            self.seconds - part.seconds,
        )


class Footprint:
    """The part of one family that was read: some rows of all matrices, all rows of some.

    Attributes:
        rows: The level at which each row was read in all matrices.
        matrices: The level at which each matrix was read whole.
        singles: The level at which one row of one matrix was read, by (matrix, row, size).
        row_sizes: The entries in a row of all matrices, if the family notes them here.
    """

    def __init__(self, n: int, m: int, count_entries: Callable[[Array, Array], int]) -> None:
        self.rows = np.zeros(n, np.int8)
        self.matrices = np.zeros(m, np.int8)
        self.singles: dict[tuple[int, int, int], int] = {}
        self.row_sizes: dict[int, int] = {}
        self._count_entries = count_entries

    def mark_single(self, j: int, i: int, size: int, level: int) -> None:
        """Note that row i of matrix j, which has `size` entries, was read on its own."""
        key = (j, i, size)
        self.singles[key] = max(self.singles.get(key, 0), level)

    def size(self, level: int) -> int:
        """Count the entries read at this level or above."""
        rows = self.rows >= level
        matrices = self.matrices >= level
        total = self._count_entries(np.flatnonzero(rows), matrices)
        for (j, i, size), single_level in self.singles.items():
            already_counted = rows[i] or matrices[j]
            if single_level >= level and not already_counted:
                total += size
        return total


class OutOfTime(Exception):
    """A run's time limit has passed."""


class Meter:
    """The running totals of one run. A family reports to it after `family.counted(meter)`."""

    def __init__(self, time_limit: float | None = None) -> None:
        self.time_limit = time_limit
        self.entries_read = 0
        self.multiply_adds = 0
        self.level = ALGORITHM  # who is reading at the moment
        self.lone_entries = 0  # of matrices that belong to no family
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

    def expect(self, multiply_adds: float) -> None:
        """Raise `OutOfTime` now, if dense work that cannot be interrupted would end too late."""
        if self.time_limit and self.seconds + multiply_adds / DENSE_RATE > GRACE * self.time_limit:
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
        before = self._totals()
        outer_level = self.level
        self.level = CERTIFICATE
        try:
            yield
        finally:
            self.level = outer_level
            if outer_level == ALGORITHM:  # of nested blocks, only the outermost books the work
                by_algorithm = before._minus(self._certificate)
                self._certificate = self._totals()._minus(by_algorithm)

    def cost(self) -> Cost:
        """Return the totals so far."""
        distinct = self._distinct_entries(CERTIFICATE)
        certificate = Cost(
            self._certificate.entries_read,
            distinct - self._distinct_entries(ALGORITHM),
            self._certificate.multiply_adds,
            self._certificate.seconds,
        )
        return Cost(self.entries_read, distinct, self.multiply_adds, self.seconds, certificate)

    def _distinct_entries(self, level: int) -> int:
        """Count the entries read at this level or above."""
        in_families = sum(footprint.size(level) for footprint in self.footprints.values())
        return self.lone_entries + in_families

    def _totals(self) -> Cost:
        """Return the totals without the distinct entries, which are slow to count."""
        return Cost(self.entries_read, 0, self.multiply_adds, self.seconds)
