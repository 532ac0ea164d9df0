"""The library's own errors and warnings."""

import inspect
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import MappingProxyType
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
    """A warning that has not been given yet."""

    message: str
    key: str
    """Equal for warnings of one kind, whatever signals and numbers their messages name."""
    category: type[Warning] = DataWarning
    n_affected: int = 0
    """How many things it concerns, if they are counted."""
    noun: str = "signals"
    severity: float = 0
    """Of several warnings of one kind, the message of the most severe is given."""

    @property
    def text(self) -> str:
        return self.message + f" ({self.n_affected:,} {self.noun} in all)" * (self.n_affected > 1)


_collected: ContextVar[Mapping[type[Warning], list[Notice]]] = ContextVar(
    "gpudecomp warnings", default=MappingProxyType({})
)


@contextmanager
def collected_warnings(*categories: type[Warning]) -> Iterator[list[Notice]]:
    """Lists warnings, by default those about data, and gives none. It holds for one thread."""
    notices = list[Notice]()
    token = _collected.set(
        {**_collected.get(), **dict.fromkeys(categories or [DataWarning], notices)}
    )
    try:
        yield notices
    finally:
        _collected.reset(token)


@contextmanager
def merged_warnings() -> Iterator[None]:
    """For work in pieces: each kind of warning about data is given once, at the end."""
    with collected_warnings() as notices:
        yield
    warn_once_for_each_key(notices)


def warn_about_data(
    message: str, count: int = 0, noun: str = "signals", severity: float = 0
) -> None:
    """Give a `DataWarning`, unless they are being collected. Its key is the calling line."""
    caller = sys._getframe(1)
    key = f"{caller.f_globals['__name__']}:{caller.f_lineno}"
    give(Notice(message, key, DataWarning, count, noun, severity))


def give(notice: Notice) -> None:
    """Warn, unless warnings of its category are being collected."""
    if (notices := _collected.get().get(notice.category)) is None:
        warn_at_caller(notice.text, notice.category)
    else:
        notices.append(notice)


def warn_once_for_each_key(notices: Iterable[Notice]) -> None:
    """Give the most severe warning of each kind, or else the first, with the sum of the counts."""
    by_key: dict[str, list[Notice]] = {}
    for notice in notices:
        by_key.setdefault(notice.key, []).append(notice)
    for alike in by_key.values():
        worst = max(alike, key=lambda notice: notice.severity)
        give(worst._replace(n_affected=sum(notice.n_affected for notice in alike)))


def warn_at_caller(message: str, category: type[Warning]) -> None:
    """Give a warning that points at the user's line, however deep the call is."""
    on_the_way = str(Path(__file__).parent), inspect.getfile(contextmanager)
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(on_the_way):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
