"""Applies to the tests and to the notebooks, whose outputs nbval compares."""

import os

os.environ["SDPLAB_PROGRESS"] = os.environ["SDPLAB_WIDGETS"] = "0"
