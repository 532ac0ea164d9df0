"""The library's own errors and warnings."""

import inspect
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple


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


class Notice(NamedTuple):
    """A `DataWarning` that has not been given yet."""

    message: str
    key: str
    """Equal for warnings of one kind, whatever signals and numbers their messages name."""


_collected: ContextVar[list[Notice] | None] = ContextVar("gpudecomp warnings", default=None)


@contextmanager
def collected_warnings() -> Iterator[list[Notice]]:
    """Lists the warnings about data, and gives none. Unlike a filter, it holds for one thread."""
    token = _collected.set(notices := list[Notice]())
    try:
        yield notices
    finally:
        _collected.reset(token)


def warn_about_data(message: str, key: str | None = None) -> None:
    """Give a `DataWarning`, unless they are being collected. The default key is the call site."""
    if (notices := _collected.get()) is None:
        warn_at_caller(message, DataWarning)
    else:
        caller = sys._getframe(1)
        notices.append(Notice(message, key or f"{caller.f_code.co_filename}:{caller.f_lineno}"))


def warn_once_for_each_key(notices: Iterable[Notice]) -> None:
    """Give the first warning of each kind."""
    firsts: dict[str, Notice] = {}
    for notice in notices:
        firsts.setdefault(notice.key, notice)
    for notice in firsts.values():
        warn_about_data(*notice)


def warn_at_caller(message: str, category: type[Warning]) -> None:
    """Give a warning that points at the user's line, however deep the call is."""
    package, frame, level = str(Path(__file__).parent), inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
