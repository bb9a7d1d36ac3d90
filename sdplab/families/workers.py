"""Spread independent random tasks over joblib's workers, and keep the counts exact."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import cloudpickle
import joblib
import numpy as np

from sdplab.arguments import Array
from sdplab.families.counting import Meter, OutOfTime
from sdplab.streams import private_generator

T = TypeVar("T")

TASKS_PER_WORKER = 4  # in one batch; no result is yielded until its whole batch is done


class _Reads(NamedTuple):
    """The part of one family's footprint that a worker sends back."""

    rows: Array
    matrices: Array
    row_sizes: dict[int, int]


class _Report(NamedTuple):
    """What one task returned, or its `OutOfTime`, and what it cost."""

    result: Any
    entries_read: int
    multiply_adds: int
    reads: dict[object, _Reads]  # under the keys of `Meter.footprints`


def spread(
    task: Callable[[np.random.Generator], T], count: int, rng: np.random.Generator, meter: Meter
) -> Iterator[T]:
    """Run one task `count` times, as `spread_each` does."""
    return spread_each(lambda _, own_rng: task(own_rng), range(count), rng, meter)


def spread_each(
    task: Callable[[Any, np.random.Generator], T],
    items: Sequence[Any],
    rng: np.random.Generator,
    meter: Meter,
) -> Iterator[T]:
    """Yield the task's result for each item in order, each from a generator of its own.

    The tasks run here, in turn, unless `joblib.parallel_config` names several workers.
    Either way the results are the same. `meter` is the one that the task's families report to.
    """
    jobs = list(zip(items, rng.integers(2**63, size=len(items)), strict=True))
    workers = joblib.effective_n_jobs(None)
    if workers == 1:
        yield from (task(item, private_generator(seed)) for item, seed in jobs)
        return

    pickled = cloudpickle.dumps((task, meter))  # every task unpacks a private copy
    time_limit = math.inf if meter.time_limit is None else meter.time_limit
    batch_size = TASKS_PER_WORKER * workers
    for start in range(0, len(jobs), batch_size):
        meter.check_clock()
        deadline = time.time() + time_limit - meter.seconds
        batch = jobs[start : start + batch_size]
        calls = (joblib.delayed(_run_on_worker)(pickled, *job, deadline) for job in batch)
        reports = joblib.Parallel()(calls)
        for report in reports:
            _add_counts(meter, report)
        for report in reports:
            if isinstance(report.result, OutOfTime):
                raise report.result
            yield report.result


def _run_on_worker(pickled: bytes, item: Any, seed: int, deadline: float) -> _Report:
    task, meter = cloudpickle.loads(pickled)
    meter.entries_read = 0
    meter.multiply_adds = 0
    meter.time_limit = meter.seconds + deadline - time.time()
    try:
        meter.check_clock()
        result = task(item, private_generator(seed))
    except OutOfTime as error:
        result = error.with_traceback(None)
    reads = {}
    for key, footprint in meter.footprints.items():
        rows = np.flatnonzero(footprint.rows)
        matrices = np.flatnonzero(footprint.matrices)
        reads[key] = _Reads(rows, matrices, footprint.row_sizes)
    return _Report(result, meter.entries_read, meter.multiply_adds, reads)


def _add_counts(meter: Meter, report: _Report) -> None:
    # `charge` could raise OutOfTime, but a result that has been paid for is to be delivered.
    meter.entries_read += report.entries_read
    meter.multiply_adds += report.multiply_adds
    for key, footprint in meter.footprints.items():
        reads = report.reads[key]
        footprint.rows[reads.rows] = meter.level
        footprint.matrices[reads.matrices] = meter.level
        footprint.row_sizes.update(reads.row_sizes)
