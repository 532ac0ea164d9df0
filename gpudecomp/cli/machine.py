"""Describes the hardware of a benchmark. It names neither the computer nor its user."""

import os
import platform
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..backend.gpu.devices import chosen_devices
from ..backend.settings import thread_count
from ..kernels.cuda import describe


def hardware(with_gpus: bool) -> dict[str, Any]:
    found = {"cpu": _processor(), "logical_cores": os.cpu_count(), "threads": thread_count()}
    if not with_gpus:
        return found
    import cupy

    return found | {
        "cupy": cupy.__version__,
        "cuda_driver": cupy.cuda.runtime.driverGetVersion(),
        "nvrtc": cupy.cuda.nvrtc.getVersion(),
        "gpus": [describe(number)._asdict() for number in chosen_devices()],
    }


def _processor() -> str:
    with suppress(OSError):
        if name := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return name[1]
    return platform.processor() or platform.machine()
