"""The settings of `config`."""

import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from ..data.checks import check_choice, check_flag, check_int, plain
from .cgroups import cpu_quota

BACKEND_NAMES = ("auto", "cupy", "native", "numpy")
PRECISIONS = ("double", "single")
_PREFIXES = ("", "k", "m", "g", "t")


@dataclass(frozen=True)
class Settings:
    backend: str = "auto"
    threads: int | None = None
    memory_limit: int | None = None
    progress: bool | None = None
    precision: str = "double"


_current = ContextVar("gpudecomp settings", default=Settings())  # noqa: B039 (it is immutable)


def current() -> Settings:
    return _current.get()


def config(
    *,
    backend: str | None = None,
    threads: int | None = None,
    memory_limit: int | float | str | None = None,
    progress: bool | None = None,
    precision: str | None = None,
) -> AbstractContextManager[None]:
    """Change settings within a ``with`` block, for the calling thread alone.

    Parameters
    ----------
    backend : {"auto", "cupy", "native", "numpy"}, optional
        The backend of calls that name none.
    threads : int, optional
        The most CPU threads to use. By default, as many as the process may run on, and no more than
        ``OMP_NUM_THREADS`` or the CPU quota of its container or job.
    memory_limit : int or str, optional
        The most working memory, beside input and result: bytes, or a text such as ``"500 MB"``.
    progress : bool, optional
        Whether to show a progress bar. By default one appears for long work on a terminal or in a
        notebook.
    precision : {"double", "single"}, optional
        The arithmetic of the sift in `emd`, `eemd`, `ceemdan`, `masked_emd` and `despike`, and
        of VMD's iteration. The default is ``"double"``. ``"single"`` is for GPUs with slow float64:
        it works in float32 where that resolves the signal. The type of the result stays the same.

    Examples
    --------
    >>> import gpudecomp as gd
    >>> with gd.config(backend="numpy", memory_limit="64 MB"):
    ...     gd.emd(gd.simulate.pink_noise(500, seed=0)).backend
    'numpy'
    """
    changes: dict[str, Any] = {}
    if backend is not None:
        changes["backend"] = check_choice("backend", backend, BACKEND_NAMES)
    if threads is not None:
        changes["threads"] = check_int("threads", threads, high=4096)
    if memory_limit is not None:
        changes["memory_limit"] = _parse_bytes(memory_limit)
    if progress is not None:
        changes["progress"] = check_flag("progress", progress)
    if precision is not None:
        changes["precision"] = check_choice("precision", precision, PRECISIONS)
    return _changed(changes)


def thread_count() -> int:
    """The configured number of threads, or the default that `config` describes."""
    configured = current().threads
    if configured is not None:
        return configured
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    outermost = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    asked = int(outermost) if outermost.isdecimal() else 0
    return min(filter(None, (usable or 1, asked, cpu_quota())))


@contextmanager
def _changed(changes: dict[str, Any]) -> Iterator[None]:
    with applied(replace(current(), **changes)):
        yield


@contextmanager
def applied(settings: Settings) -> Iterator[None]:
    token = _current.set(settings)
    try:
        yield
    finally:
        _current.reset(token)


def _parse_bytes(size: object) -> int:
    pattern = r"\s*(\d+(?:\.\d*)?(?:e\+?\d\d?)?)\s*(?:([kmgt])(i?))?b?\s*"
    match = re.fullmatch(pattern, str(plain(size)).lower())
    if match:
        number, prefix, binary = match.groups(default="")
        n_bytes = int(float(number) * (1024 if binary else 1000) ** _PREFIXES.index(prefix))
        if n_bytes > 0:
            return n_bytes
    raise ValueError(
        f'memory_limit must be a positive number of bytes or a text such as "2 GB", got {size!r}'
    )
