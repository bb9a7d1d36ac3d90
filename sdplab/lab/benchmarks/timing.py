"""What the benchmarks share: a clock, and the row that compares us with a peer."""

import threading
import timeit
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import psutil
from threadpoolctl import threadpool_limits

from sdplab.instances import needle_game, planted_game, state_learning
from sdplab.run.solve import solve_game


def best_time(work: Callable[[], Any], repeats: int = 5) -> float:
    """Return the shortest of several timings, after one run that is not timed."""
    work()
    return min(timeit.repeat(work, number=1, repeat=repeats))


def peer_time(work: Callable[[], Any], repeats: int = 5) -> float:
    """Return a peer's best time, on one thread or on all, whichever suits it."""
    with threadpool_limits(1):
        alone = best_time(work, repeats)
    return min(alone, best_time(work, repeats))


def warm_up() -> None:
    """Compile or load the solvers' kernels, so that no timing includes that."""
    for game in (
        state_learning(13, 1, rng=0),
        planted_game(600, 200, rng=0)[0],
        needle_game(8192, 200, rng=0),
    ):
        for method in ("batched", "two-sided"):
            solve_game(game, accuracy=0.7, method=method, rng=0)


@contextmanager
def peak_memory() -> Iterator[list[int]]:
    """Watch this process. The list's one number is the most bytes that it has held."""
    peak, finished = [0], threading.Event()

    def watch() -> None:
        while not finished.wait(0.05):
            peak[0] = max(peak[0], psutil.Process().memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield peak
    finally:
        finished.set()


def comparison(
    work: str, peer: str, ours: float, theirs: float, target: float, note: str
) -> dict[str, Any]:
    """Return a row of results. `note` says how both sides' accuracy was verified."""
    times = {"seconds": ours, "peer_seconds": theirs, "ratio": theirs / ours}
    return {"work": work, "peer": peer, **times, "target": target, "note": note}
