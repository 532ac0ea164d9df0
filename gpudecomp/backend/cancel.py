"""Ties work on other threads to the thread that waits for it, which alone gets Ctrl-C."""

import ctypes
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar


class Watch:
    """``advance`` is told each further share of a job that is done, if that is wanted."""

    def __init__(self, advance: Callable[[float], None] | None = None) -> None:
        self.advance = advance
        self.is_abandoned = False
        self._lock = threading.Lock()
        self._interruptible: set[int] = set()

    def abandon(self) -> None:
        """Make the working threads raise `CancelledError`."""
        with self._lock:
            self.is_abandoned = True
            while self._interruptible:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(self._interruptible.pop()), ctypes.py_object(CancelledError)
                )

    def allow_interruption(self, allowed: bool) -> None:
        with self._lock:
            change = self._interruptible.add if allowed else self._interruptible.discard
            change(threading.get_ident())


WATCH: ContextVar[Watch | None] = ContextVar("gpudecomp watch", default=None)
"""That of the calling thread, if it works for another."""


def stop_if_abandoned() -> None:
    """Raise if nobody waits for this thread's work any longer."""
    if (watch := WATCH.get()) is not None and watch.is_abandoned:
        raise CancelledError


@contextmanager
def interruptible() -> Iterator[None]:
    """For pure arithmetic in Python, which may then stop at any line, as Ctrl-C would stop it."""
    if (watch := WATCH.get()) is None:
        yield
        return
    watch.allow_interruption(True)
    try:
        stop_if_abandoned()
        yield
    finally:
        watch.allow_interruption(False)
