"""The one measure of "less than reading the input": all of a run, divided by one pass."""

import timeit
from collections.abc import Callable
from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Cost, Family, Meter

UPKEEP = 5  # operations a round on each of the n + m coordinates, for sampling and weights
SLICE_ENTRIES = 2**27  # a timed slice of a pass reads about so many entries
SINGLE_ROWS = 8  # how many rows are timed through `row_products`
REPEATS = 4  # each timing is the quickest of so many


def work_share(cost: Cost, family: Family, rounds: int) -> float:
    """Return all work, with its repeats and certificates, over the entries of the input.

    Work is the multiply-adds or the entries read, whichever is more, plus the rounds' upkeep, which
    the counters leave out. A pass is charged just one operation for each entry. Neither side pays
    for making an entry, and a sampled certificate does not pay for its soft clips.
    """
    counted = max(cost.multiply_adds, cost.entries_read)
    upkeep = UPKEEP * (family.n + family.m) * rounds
    work = counted + upkeep
    return float(work / family.size)


def pass_seconds(family: Family) -> float:
    """Time slices of one pass, by rows and by matrices, and scale up the quickest."""
    A = family.counted(Meter())  # so that the timing is charged to no run
    v = np.cos(np.arange(family.n)) + 2  # any vector without zeros
    rows = _slice_of(A.n, A.size)
    few_rows = rows[:SINGLE_ROWS]
    matrices = _slice_of(A.m, A.size)
    by_single_rows = _quickest(lambda: A.row_products(few_rows, v[:, None])) * A.n / len(few_rows)
    by_summed_rows = _quickest(lambda: A.soft_sums(rows, v, 0.1)) * A.n / len(rows)
    by_matrices = _quickest(lambda: A.selected_forms(matrices, v)) * A.m / len(matrices)
    return min(by_single_rows, by_summed_rows, by_matrices)


def _slice_of(count: int, entries: int) -> Array:
    """Return the first of `count` rows or matrices: enough to hold `SLICE_ENTRIES` of `entries`."""
    return np.arange(np.clip(SLICE_ENTRIES * count // entries, 1, count))


def _quickest(work: Callable[[], Any]) -> float:
    return min(timeit.repeat(work, number=1, repeat=REPEATS))


def counted_shares(cost: Cost, family: Family, rounds: int) -> dict[str, float]:
    """Return the size of the input, and a run's counts as shares of it."""
    certificate = cost.certificate or Cost()
    return {
        "entries": family.size,
        "work_share": work_share(cost, family, rounds),
        "certificate_work_share": work_share(certificate, family, rounds=0),
        "distinct_share": cost.distinct_entries / family.size,
    }


def beside_a_pass(cost: Cost, family: Family, rounds: int) -> dict[str, float]:
    """Return the counted shares, and the run's time beside that of a pass."""
    certificate = cost.certificate or Cost()
    seconds = pass_seconds(family)
    return counted_shares(cost, family, rounds) | {
        "seconds": cost.seconds,
        "certificate_seconds": certificate.seconds,
        "pass_seconds": seconds,
        "time_share": cost.seconds / seconds,
    }
