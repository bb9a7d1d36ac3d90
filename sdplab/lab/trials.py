"""Independent trials, through joblib: in turn by default, or on whatever backend is configured."""

from collections.abc import Callable
from typing import TypeVar

import joblib
import numpy as np

T = TypeVar("T")


def trials(
    experiment: Callable[[np.random.Generator], T], count: int, rng: np.random.Generator
) -> list[T]:
    """Run `experiment` on `count` generators. The results do not depend on the workers."""
    seeds = rng.integers(2**63, size=count)
    jobs = (joblib.delayed(experiment)(np.random.default_rng(seed)) for seed in seeds)
    return joblib.Parallel()(jobs)
