"""Import another package's Numba kernels under our own setting."""

import importlib
import sys
import threading
from types import ModuleType
from typing import Any

import numba

from sdplab.kernels.compiled import compiled

_LOCK = threading.Lock()


def imported(name: str) -> ModuleType:
    """Import a package, with `compiled` in place of its own calls to `numba.njit`.

    As it stands, QICS cannot be imported where no cache is writable, and its parallel loops kill
    any process that is forked after them.
    """

    def njit(*functions: Any, **options: Any) -> Any:
        if sys._getframe(1).f_globals["__name__"].partition(".")[0] != name:
            return original(*functions, **options)
        return _renamed(*functions) if functions else _renamed

    with _LOCK:
        original = numba.njit
        try:
            numba.njit = njit
            return importlib.import_module(name)
        finally:
            numba.njit = original


def _renamed(function: Any) -> Any:
    function.__qualname__ += "_sdplab"  # so that it has a cache of its own
    return compiled(function)
