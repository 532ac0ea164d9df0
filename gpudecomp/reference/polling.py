"""Lets another thread end a long operation, which looks for that between its steps."""

from collections.abc import Callable
from contextvars import ContextVar

POLL: ContextVar[Callable[[], None] | None] = ContextVar("gpudecomp poll", default=None)
"""Whoever runs an operation may set this to a function that raises once the work is unwanted."""


def poll() -> None:
    """Call this in every loop that can take long."""
    if (check := POLL.get()) is not None:
        check()
