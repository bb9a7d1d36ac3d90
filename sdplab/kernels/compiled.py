"""The one setting under which every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])
OPTIONS = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


def compiled(function: F, **more: Any) -> F:
    """Compile with Numba, and keep the machine code on disk if some folder is writable.

    The compiler may reorder a sum to vectorise it. It does so once, so the order is the
    same in every run on one machine. The cache follows only the kernel's own file: after
    editing `lanes.py`, delete `__pycache__`.
    """
    try:
        return cast(F, numba.njit(cache=True, **OPTIONS, **more)(function))
    except RuntimeError:  # Numba found no place for its cache
        return cast(F, numba.njit(**OPTIONS, **more)(function))


def inlined(function: F) -> F:
    """The same for a small function that a hot loop calls, and that makes no arrays."""
    return compiled(function, forceinline=True, _nrt=False)
