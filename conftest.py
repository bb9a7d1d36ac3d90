"""Applies to the tests and to the notebooks, whose outputs nbval compares."""

import os
import time

import pytest

from sdplab.lab import notebooks

os.environ["SDPLAB_PROGRESS"] = os.environ["SDPLAB_WIDGETS"] = "0"
DEADLINES: dict[object, float] = {}
OUTPUT_WAIT = 60  # seconds for a finished cell's output to arrive, where nbval allows 5


def pytest_runtest_setup(item: pytest.Item) -> None:
    """nbval limits a cell. Give each what is left of its notebook's time."""
    if item.path.suffix != ".ipynb":
        return
    limit = notebooks.TIME_LIMIT["quick"]
    deadline = DEADLINES.setdefault(item.path, time.monotonic() + limit)
    left = deadline - time.monotonic()
    if left <= 0:
        # An interrupt can miss a cell that has not begun, and nbval would then excuse the rest.
        pytest.fail(f"Timeout of {limit:g} seconds exceeded for the notebook", pytrace=False)
    item.config.option.nbval_cell_timeout = left
    item.output_timeout = OUTPUT_WAIT
