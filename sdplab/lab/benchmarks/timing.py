"""How the benchmarks measure time and memory."""

import threading
import timeit
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import psutil
from threadpoolctl import threadpool_limits

from sdplab.instances import needle_game, planted_game, saddle_game, state_learning
from sdplab.run.solve import solve_game

MEMORY_INTERVAL = 0.05  # seconds between two readings of the memory in use


def best_time(work: Callable[[], Any], repeats: int = 5) -> float:
    """Return the shortest of several timings, after one run that is not timed."""
    work()
    return min(timeit.repeat(work, number=1, repeat=repeats))


def peer_time(work: Callable[[], Any], repeats: int = 5) -> float:
    """Return a peer's best time, on one thread or on all, whichever suits it."""
    with threadpool_limits(1):
        on_one_thread = best_time(work, repeats)
    on_all_threads = best_time(work, repeats)
    return min(on_one_thread, on_all_threads)


def warm_up() -> None:
    """Compile or load the solvers' kernels, so that no timing includes that."""
    games = [
        state_learning(13, 1, rng=0),
        saddle_game(8, rng=0),
        planted_game(600, 200, rng=0)[0],
        needle_game(8192, 200, rng=0),
    ]
    for game in games:
        for method in ("batched", "two-sided", "low-rank"):
            solve_game(game, accuracy=0.7, method=method, rng=0)


@dataclass
class Peak:
    """The most memory that this process has been seen to hold."""

    bytes: int = 0


@contextmanager
def peak_memory() -> Iterator[Peak]:
    """Record this process's peak memory while the block runs."""
    peak = Peak()
    finished = threading.Event()
    threading.Thread(target=_record_peak, args=(peak, finished), daemon=True).start()
    try:
        yield peak
    finally:
        finished.set()


def _record_peak(peak: Peak, finished: threading.Event) -> None:
    while not finished.wait(MEMORY_INTERVAL):
        peak.bytes = max(peak.bytes, psutil.Process().memory_info().rss)
