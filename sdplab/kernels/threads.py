"""Run a compiled kernel on several cores. NUMBA_NUM_THREADS or numba.set_num_threads limits them.

A kernel takes a range of outputs, and computes each of them whole. So no sum is ever split,
and the result is the same to the last bit on any number of threads.
"""

import functools
import itertools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba

THREADS = int(numba.config.NUMBA_NUM_THREADS)
SHARE = 600_000  # the least work, in multiply-adds, that repays waking a thread


def allowed() -> int:
    """Return the number of threads to use now."""
    try:
        numba.threading_layer()
    except ValueError:  # nobody has set a number, and asking would start Numba's own threads
        return THREADS
    return int(numba.get_num_threads())


@functools.cache
def _pool(_process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(1, THREADS - 1))  # one a process: threads do not survive fork


def in_parallel(
    kernel: Callable[..., Any], size: int, work: float, *args: Any, grain: int = 1
) -> list[Any]:
    """Call kernel(start, stop, *args) on pieces of range(size), cut at multiples of `grain`."""
    if work < 2 * SHARE or (pieces := int(min(allowed(), work // SHARE, size // grain))) < 2:
        return [kernel(0, size, *args)]
    cuts = [size // grain * piece // pieces * grain for piece in range(pieces)] + [size]
    pool = _pool(os.getpid())
    ours = [(0, cuts[1])]
    others = []
    for ends in itertools.pairwise(cuts[1:]):
        try:
            others.append(pool.submit(kernel, *ends, *args))
        except RuntimeError as error:  # Python closes all pools once the main thread has ended
            if "shutdown" not in str(error):
                raise
            ours.append(ends)
    results = [kernel(*ends, *args) for ends in ours]
    return [results[0], *(other.result() for other in others), *results[1:]]
