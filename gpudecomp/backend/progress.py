"""A progress bar that stays out of the way."""

import sys
import threading
import time
from types import TracebackType
from typing import Any

from .settings import current

DELAY_SECONDS = 2.0


class Progress:
    """Counts finished signals. Unless configured, a bar appears only for long, watched work."""

    def __init__(self, label: str, total: int, unit: str = "signals") -> None:
        wanted = current().progress
        self._enabled = _is_watched() if wanted is None else wanted
        self._show_from = time.monotonic() + (0 if wanted else DELAY_SECONDS)
        self._label, self._total, self._unit = label, total, unit
        self._bar: Any = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if self._bar is not None:
            self._bar.close()

    def reach(self, done: int) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif self._enabled and time.monotonic() >= self._show_from:
            self._bar = _bar(
                desc=self._label, total=self._total, initial=done, unit=f" {self._unit}"
            )


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _bar(**options: Any) -> Any:
    from tqdm import tqdm

    # tqdm's defaults start a monitor thread and, through its process lock, maybe a child process.
    bar_type: Any = type("Bar", (tqdm,), {"monitor_interval": 0})
    bar_type.set_lock(threading.RLock())
    return bar_type(leave=False, **options)
