"""Noticing Ctrl-C wherever it lands."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class CtrlC:
    """Python drops an exception that lands in a finaliser, so this notes the signal as well."""

    def __init__(self) -> None:
        self._pressed = False

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Handle the signal, unless the caller has a handler or this is not the main thread."""
        has_default_handler = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if not has_default_handler or threading.current_thread() is not threading.main_thread():
            yield
            return
        try:
            signal.signal(signal.SIGINT, self._press)
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def raise_if_pressed(self) -> None:
        """Raise the interrupt again, in case the first one was dropped."""
        if self._pressed:
            raise KeyboardInterrupt

    def _press(self, _signal: int, _frame: object) -> None:
        self._pressed = True
        raise KeyboardInterrupt


def is_interrupt(error: BaseException | None) -> bool:
    """Ctrl-C that lands as a compiled function returns comes out wrapped in a SystemError."""
    while isinstance(error, SystemError):
        error = error.__cause__ or error.__context__
    return isinstance(error, KeyboardInterrupt)
