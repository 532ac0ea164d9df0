"""Ties work on other threads to the thread that waits for it, which alone gets Ctrl-C."""

import ctypes
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar


class CancelToken:
    """``advance`` is told each further share of a job that is done, if that is wanted."""

    def __init__(self, advance: Callable[[float], None] | None = None) -> None:
        self.advance = advance
        self.is_cancelled = False
        self._lock = threading.Lock()
        self._interruptible: set[int] = set()

    def cancel(self) -> None:
        """Make the working threads raise `CancelledError`."""
        with self._lock:
            self.is_cancelled = True
            while self._interruptible:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(self._interruptible.pop()), ctypes.py_object(CancelledError)
                )

    def allow_interruption(self, allowed: bool) -> None:
        with self._lock:
            change = self._interruptible.add if allowed else self._interruptible.discard
            change(threading.get_ident())


CANCEL_TOKEN: ContextVar[CancelToken | None] = ContextVar("gpudecomp cancel token", default=None)
"""That of the calling thread, if it works for another."""


def stop_if_cancelled() -> None:
    """Raise if nobody waits for this thread's work any longer."""
    if (token := CANCEL_TOKEN.get()) is not None and token.is_cancelled:
        raise CancelledError


@contextmanager
def interruptible() -> Iterator[None]:
    """For pure arithmetic in Python, which may then stop at any line, as Ctrl-C would stop it."""
    if (token := CANCEL_TOKEN.get()) is None:
        yield
        return
    token.allow_interruption(True)
    try:
        stop_if_cancelled()
        yield
    finally:
        token.allow_interruption(False)
