"""A progress bar with the current bounds, on standard error. SDPLAB_PROGRESS=0 turns it off."""

import math
import os
import sys
import threading
from typing import Any, ClassVar
from weakref import WeakSet

from tqdm import tqdm

DELAY = 2.0  # seconds; a short run shows nothing


def _wanted() -> bool:
    return os.environ.get("SDPLAB_PROGRESS") != "0" and sys.stderr is not None


def announce(message: str) -> None:
    """Tell the person who is waiting."""
    if _wanted():
        print(f"sdplab: {message}", file=sys.stderr, flush=True)


class _Bar(tqdm):  # type: ignore[misc]
    """tqdm without two lasting effects on the process.

    Its own lock fixes multiprocessing's start method, and its monitor is a thread that stays.
    """

    monitor_interval = 0
    _lock = threading.RLock()
    _instances: ClassVar[Any] = WeakSet()  # the bars that this lock guards


class Progress:
    """Shows how far a gap has closed, on a logarithmic scale, in a terminal or in Jupyter."""

    def __init__(self) -> None:
        watched = _wanted() and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        layout = "{percentage:3.0f}% |{bar:20}| {elapsed}  {desc}"
        self._bar = _Bar(
            total=1, bar_format=layout, delay=DELAY, miniters=0, leave=False, disable=not watched
        )
        self._widest = 0.0

    def show(self, subject: str, lower: float, upper: float, goal: float) -> None:
        """Set the text and the bar."""
        gap = upper - lower
        if math.isfinite(gap) and gap > goal:
            self._widest = max(self._widest, gap)
            self._bar.n = math.log(self._widest / gap) / math.log(self._widest / goal)
        self.describe(f"{lower:.6g} <= {subject} <= {upper:.6g}")

    def describe(self, text: str) -> None:
        """Set the text alone."""
        self._bar.desc = text
        self.refresh()

    def refresh(self) -> None:
        """Redraw, at most a few times a second."""
        self._bar.update(0)

    def close(self) -> None:
        """Remove the bar."""
        self._bar.close()
