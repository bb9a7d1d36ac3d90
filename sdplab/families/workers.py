"""Spread independent random tasks over joblib's workers, and keep the counts exact."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import cloudpickle
import joblib
import numpy as np

from sdplab.families.counting import Meter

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
        yield from (task(np.random.default_rng(seed)) for seed in seeds)
        return
    parcel = cloudpickle.dumps((task, meter))  # every task unpacks a private copy
    for start in range(0, count, 4 * workers):
        meter.check_clock()
        calls = (
            joblib.delayed(_elsewhere)(parcel, seed) for seed in seeds[start : start + 4 * workers]
        )
        for result, reads, work, rows, matrices in joblib.Parallel()(calls):
            for key, seen in meter.footprints.items():
                seen.rows[rows[key]] = seen.matrices[matrices[key]] = meter.level
            meter.entries_read += reads  # not `charge`: a result that is paid for is delivered
            meter.multiply_adds += work
            yield result


def _elsewhere(parcel: bytes, seed: int) -> tuple[Any, ...]:
    task, meter = cloudpickle.loads(parcel)
    meter.time_limit, meter.entries_read, meter.multiply_adds = None, 0, 0
    result = task(np.random.default_rng(seed))
    rows = {key: np.flatnonzero(seen.rows) for key, seen in meter.footprints.items()}
    matrices = {key: np.flatnonzero(seen.matrices) for key, seen in meter.footprints.items()}
    return result, meter.entries_read, meter.multiply_adds, rows, matrices
