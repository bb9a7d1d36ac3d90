"""Random numbers that the caller's data cannot have been made from.

A random start proves something only if it is independent of the matrix. People build matrices from
`default_rng(0)`, or from seeds drawn from it, so the package never starts from such a seed alone.
"""

import numpy as np

SALT = 0x6B1F_D2A7_90C4_35E8_1D7B_AC59_F306_84E2  # any number that nobody else would choose


def private_generator(seed: int = 0) -> np.random.Generator:
    """Return a generator that this seed fixes, and that is unrelated to `default_rng(seed)`."""
    return np.random.default_rng([SALT, int(seed)])
