"""Load a private copy of another package, with its Numba kernels under our own setting.

As it stands, QICS cannot be imported where no cache is writable, and its parallel loops kill any
process that is forked after them. Changing it, or Numba, would change them for the user too. So its
source is run a second time under another name, and only that copy's `import` is redirected.
"""

import builtins
import importlib.util
import os
import sys
import threading
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any

from sdplab.kernels.compiled import compiled

PREFIX = "_sdplab_"  # of the copies in `sys.modules`, where Numba's cache looks for them
_LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):  # a child must not inherit a copy that is half loaded
    os.register_at_fork(
        before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release
    )


def imported(name: str) -> ModuleType:
    """Return our copy of a package, or of one of its modules."""
    with _LOCK:
        parent, _, child = name.rpartition(".")
        if parent:
            imported(parent)  # which may import the child
        if PREFIX + name not in sys.modules:
            module = _load(name, parent)
            if parent:
                setattr(imported(parent), child, module)
        return sys.modules[PREFIX + name]


def _load(name: str, parent: str) -> ModuleType:
    if parent:
        original = PathFinder.find_spec(name.rpartition(".")[2], imported(parent).__path__)
    else:
        original = importlib.util.find_spec(name)
    if original is None:
        raise ModuleNotFoundError(f"No module named {name!r}", name=name)
    spec = importlib.util.spec_from_file_location(PREFIX + name, original.origin)
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    vars(module)["__builtins__"] = vars(builtins) | {"__import__": _redirected}
    sys.modules[spec.name] = module
    try:
        spec.loader.exec_module(module)
    except BaseException:
        for unfinished in [key for key in sys.modules if key.startswith(spec.name)]:
            del sys.modules[unfinished]
        raise
    return module


def _redirected(name: str, scope: Any, _locals: Any, wanted: Any = (), level: int = 0) -> Any:
    """Carry out an `import` statement of a copy. The arguments are those of `__import__`."""
    if name == "numba":
        return _serial_numba()
    package = name.partition(".")[0]
    is_own = bool(scope) and scope["__name__"].partition(".")[0] == PREFIX + package
    if not is_own:
        return __import__(name, scope, None, wanted, level)
    module = imported(name)
    for attribute in wanted or ():
        if not hasattr(module, attribute):
            imported(f"{name}.{attribute}")
    return module if wanted else imported(package)


def _serial_numba() -> ModuleType:
    """Return a stand-in for the two names of Numba's that QICS uses."""
    stand_in = ModuleType("numba")
    vars(stand_in).update(njit=lambda **_options: _compiled_apart, prange=range)
    return stand_in


def _compiled_apart(function: Any) -> Any:
    function.__qualname__ = PREFIX + function.__qualname__  # so that it has a cache of its own
    return compiled(function)
