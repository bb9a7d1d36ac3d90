"""Run the package with one line of it wrong. Controls are made this way."""

import inspect
import os
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

T = TypeVar("T")
PLANTED = "SDPLAB_MUTANT"  # set in a faulty copy of `make mutants`, where controls do not count


def edited(source: str, edits: Mapping[str, str]) -> str:
    """Replace each key, which must occur exactly once, by its value."""
    for old, new in edits.items():
        count = source.count(old)
        if count != 1:
            raise ValueError(f"{old!r} occurs {count} times, and not once")
        source = source.replace(old, new)
    return source


def faulty(call: Callable[[], T], function: Any, edits: Mapping[str, str]) -> T:
    """Return call(), made while a module-level function has these edits in its source."""
    if os.environ.get(PLANTED):
        return call()
    # The edited function is compiled aside, and lends its code to the real one. So the fault
    # reaches every caller, whichever way it imported the function.
    scope = dict(function.__globals__)
    exec(edited(inspect.getsource(function), edits), scope)
    original_code = function.__code__
    try:
        function.__code__ = scope[function.__name__].__code__
        return call()
    finally:
        function.__code__ = original_code
