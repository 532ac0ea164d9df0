"""Waits for the GPU, and gives its errors their meaning."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import DeviceError

_NOT_READY = 600  # cudaErrorNotReady
_NO_MEMORY = {"CUDARuntimeError": 2, "CUDADriverError": 2, "CuFFTError": 2, "CUBLASError": 3}
"""The status by which each library says that it has run out of memory."""
_PACKAGES = ("cupy", "cupyx", "cupy_backends")


def wait_for(event: Any) -> None:
    """Poll, because ``synchronize`` would hold back Ctrl-C until the device is done.

    It asks for the status, since ``event.done`` is false for an error too, and stays so.
    """
    import cupy

    pause = 1e-5
    while (status := cupy.cuda.runtime.eventQuery(event.ptr)) == _NOT_READY:
        time.sleep(pause)
        pause = min(2 * pause, 2e-4)
    if status:
        raise cupy.cuda.runtime.CUDARuntimeError(status)


def wait_for_current_stream() -> None:
    import cupy

    wait_for(cupy.cuda.get_current_stream().record())


@contextmanager
def translated_errors() -> Iterator[None]:
    """Raise MemoryError or DeviceError for CuPy's own errors, which share no base class."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        if type(error).__module__.partition(".")[0] not in _PACKAGES:
            raise
        status = getattr(error, "status", getattr(error, "result", None))
        if (type(error).__name__, status) in _NO_MEMORY.items():
            raise MemoryError(f"CUDA has no memory left ({error})") from error
        raise DeviceError(f"the GPU failed ({error})") from error
