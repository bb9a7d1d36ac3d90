"""What the benchmarks share: a clock, and the row that compares us with a peer."""

import time
from collections.abc import Callable
from typing import Any

from threadpoolctl import threadpool_limits

from sdplab.problems.instances import planted_game, state_learning
from sdplab.solvers.api import solve_game


def best_time(work: Callable[[], Any], repeats: int = 5) -> float:
    """Return the shortest of several timings, after one run that is not timed."""
    work()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def peer_time(work: Callable[[], Any], repeats: int = 5) -> float:
    """Return a peer's best time, on one thread or on all, whichever suits it."""
    with threadpool_limits(1):
        alone = best_time(work, repeats)
    return min(alone, best_time(work, repeats))


def warm_up() -> None:
    """Compile or load the solvers' kernels, so that no timing includes that."""
    for game in (state_learning(13, 1, rng=0), planted_game(600, 200, rng=0)[0]):
        for method in ("batched", "two-sided"):
            solve_game(game, accuracy=0.7, method=method, rng=0)


def comparison(
    work: str, peer: str, ours: float, theirs: float, target: float, note: str
) -> dict[str, Any]:
    """Return a row of results. `note` says how both sides' accuracy was verified."""
    return {
        "work": work,
        "peer": peer,
        "seconds": ours,
        "peer_seconds": theirs,
        "ratio": theirs / ours,
        "target": target,
        "note": note,
    }
