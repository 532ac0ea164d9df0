"""The library's own errors and warnings."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path


class BackendError(RuntimeError):
    """A backend cannot run, or cannot be trusted, on this machine."""


class InstallationError(BackendError):
    """CuPy is installed, but a library that it needs does not work."""


class DeviceError(BackendError):
    """The GPU reported an error. What lies on it may be lost."""


class OvertimeError(BackendError):
    """A launch gave up before a display's watchdog would have ended it. The GPU is unharmed."""


class BackendWarning(UserWarning):
    """``backend="auto"`` had to settle for a slower backend."""


class DataWarning(UserWarning):
    """A result was computed, but something in the data may make it misleading."""


_collected: ContextVar[list[str] | None] = ContextVar("gpudecomp warnings", default=None)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Lists the warnings about data, and gives none. Unlike a filter, it holds for one thread."""
    token = _collected.set(messages := list[str]())
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn_about_data(message: str) -> None:
    """Give a `DataWarning`, unless they are being collected."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
    else:
        warn_at_caller(message, DataWarning)


def warn_at_caller(message: str, category: type[Warning]) -> None:
    """Give a warning that points at the user's line, however deep the call is."""
    package, frame, level = str(Path(__file__).parent), inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
