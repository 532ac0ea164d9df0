"""Ties work on other threads to the thread that waits for it, which alone gets Ctrl-C."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Watch:
    advance: Callable[[float], None]
    """Is told each further share of a job that is done."""
    abandoned: threading.Event = field(default_factory=threading.Event)


WATCH: ContextVar[Watch | None] = ContextVar("gpudecomp watch", default=None)
"""That of the calling thread, if it works for another."""


def stop_if_abandoned() -> None:
    """Raise if nobody waits for this thread's work any longer."""
    if (watch := WATCH.get()) is not None and watch.abandoned.is_set():
        raise CancelledError
