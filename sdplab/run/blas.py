"""Keep dense linear algebra on one thread while a small problem is solved.

NumPy and SciPy each bring a BLAS with threads of its own, which spin while they wait for work. A
solver that calls the two in turn on small matrices then runs up to ten times slower than on one
thread.
"""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController


@functools.cache
def _libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit each BLAS inside the block.

    One that is limited already is left alone, so that calls which overlap cannot leave it limited.
    """
    counts = [(library, library.num_threads) for library in _libraries()]
    changed = [(library, count) for library, count in counts if count != 1]
    try:
        for library, _ in changed:
            library.set_num_threads(1)
        yield
    finally:
        for library, count in changed:
            library.set_num_threads(count)
