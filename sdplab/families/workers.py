"""Spread independent random tasks over joblib's workers, and keep the counts exact."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import cloudpickle
import joblib
import numpy as np

from sdplab.families.counting import Meter, OutOfTime
from sdplab.streams import private_generator

T = TypeVar("T")


def spread(
    task: Callable[[np.random.Generator], T], count: int, rng: np.random.Generator, meter: Meter
) -> Iterator[T]:
    """Yield `count` results in order, each from a generator of its own.

    The tasks run here, in turn, unless `joblib.parallel_config` names several workers.
    Either way the results are the same. `meter` is the one that the task's families report to.
    """
    seeds, workers = rng.integers(2**63, size=count), joblib.effective_n_jobs(None)
    if workers == 1:
        yield from (task(private_generator(seed)) for seed in seeds)
        return
    parcel = cloudpickle.dumps((task, meter))  # every task unpacks a private copy
    for start in range(0, count, 4 * workers):
        meter.check_clock()
        deadline = time.time() + (meter.time_limit or math.inf) - meter.seconds
        some = seeds[start : start + 4 * workers]
        batch = joblib.Parallel()(joblib.delayed(_elsewhere)(parcel, s, deadline) for s in some)
        for _, reads, work, rows, matrices, sizes in batch:
            meter.entries_read += reads  # not `charge`: a result that is paid for is delivered
            meter.multiply_adds += work
            for key, seen in meter.footprints.items():
                seen.sizes |= sizes[key]
                seen.rows[rows[key]] = seen.matrices[matrices[key]] = meter.level
        for result, *_ in batch:
            if isinstance(result, OutOfTime):
                raise result
            yield result


def _elsewhere(parcel: bytes, seed: int, deadline: float) -> tuple[Any, ...]:
    task, meter = cloudpickle.loads(parcel)
    meter.entries_read = meter.multiply_adds = 0
    meter.time_limit = meter.seconds + deadline - time.time()
    try:
        meter.check_clock()
        result = task(private_generator(seed))
    except OutOfTime as error:
        result = error.with_traceback(None)
    rows = {key: np.flatnonzero(seen.rows) for key, seen in meter.footprints.items()}
    matrices = {key: np.flatnonzero(seen.matrices) for key, seen in meter.footprints.items()}
    sizes = {key: seen.sizes for key, seen in meter.footprints.items()}
    return result, meter.entries_read, meter.multiply_adds, rows, matrices, sizes
