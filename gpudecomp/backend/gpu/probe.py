"""Finds out whether CuPy can work here."""

import os
from collections.abc import Callable
from functools import cache

from ...data.arrays import Array, fft_namespace, to_host
from ...data.device import translated_errors
from ...errors import BackendError, InstallationError

_TRIALS: dict[str, Callable[[Array], Array]] = {
    "an elementwise kernel": lambda x: x + x,
    "a reduction": lambda x: x.sum(axis=1),
    "an FFT": lambda x: fft_namespace(x).rfft(x),
}
"""CuPy loads NVRTC, the CUDA headers and cuFFT only when it first needs them."""


def probe_current_device() -> str:
    try:
        import cupy
    except ImportError as error:
        advice = "install gpudecomp[cuda12] or gpudecomp[cuda13]"
        if error.name == "cupy":
            raise BackendError(f"CuPy is not installed; {advice}") from error
        raise InstallationError(f"CuPy does not import; {advice}") from error
    try:
        with translated_errors():
            return describe(cupy.cuda.Device().id, os.getpid())
    except (InstallationError, MemoryError):  # a full GPU has no room even for a context
        raise
    except Exception as error:
        raise BackendError(f"CuPy finds no usable GPU ({error.__cause__ or error})") from error


@cache
def describe(index: int, process: int) -> str:
    """Try the current device, once a process: a child of ``fork`` may have lost its use."""
    import cupy

    device = cupy.cuda.Device(index)
    _, total = device.mem_info  # the first call that needs a context
    name = cupy.cuda.runtime.getDeviceProperties(index)["name"].decode()
    for what, trial in _TRIALS.items():
        _try(what, trial)
    return f"{name}, sm_{device.compute_capability}, {total / 2**30:.0f} GiB"


def try_matrix_product() -> None:
    """No probe loads cuBLAS, which is large, and which only ``wcorr`` and ``group`` need."""
    _try("a matrix product", lambda x: x @ x)


def _try(what: str, trial: Callable[[Array], Array]) -> None:
    import cupy

    try:
        with translated_errors():
            to_host(trial(cupy.asarray([[1.0, 2.0], [3.0, 4.0]])))
    except MemoryError:
        raise
    except Exception as error:
        raise InstallationError(
            f"CuPy finds a GPU, but cannot run {what} ({error}); gpudecomp[cuda12] and "
            "gpudecomp[cuda13] bring the CUDA libraries"
        ) from error
