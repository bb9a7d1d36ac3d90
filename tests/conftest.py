import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(2026)


@pytest.fixture
def outside_data():
    """The folder of test data that the project may not redistribute."""
    if not os.environ.get("SDPLAB_TEST_DATA"):
        pytest.skip("needs outside data: set SDPLAB_TEST_DATA")
    return Path(os.environ["SDPLAB_TEST_DATA"])
