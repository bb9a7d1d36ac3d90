"""The one setting under which every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile with Numba, and keep the machine code on disk if some folder is writable.

    The compiler may reorder a sum to vectorise it. It does so once, so the order is the
    same in every run on one machine. The cache follows only the kernel's own file: after
    editing `lanes.py`, delete `__pycache__`.
    """
    options = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Numba found no place for its cache
        return cast(F, numba.njit(**options)(function))
