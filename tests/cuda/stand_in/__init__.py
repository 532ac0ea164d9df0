"""A strict stand-in for CuPy, whose raw kernels run in the emulator.

It refuses what CuPy refuses or gets silently wrong: host arrays among device arrays, names and
keywords that the installed CuPy lacks, arrays of another device, results that are read before their
stream is done, and memory that two streams use at once. It counts waits and memory.
"""

import importlib
import sys
import types
from contextlib import contextmanager, nullcontext
from unittest import mock

import numpy as np
import scipy.fft
import scipy.ndimage

from gpudecomp.backend import gpu, probe, select, staging
from gpudecomp.kernels import cuda

from . import arrays, memory, runtime, streams
from .strict import Checked

MODULES = ("cupy", "cupyx", "cupyx.scipy.fft", "cupyx.scipy.ndimage")


@contextmanager
def installed(**settings):
    """Put the stand-in in CuPy's place, and yield its `runtime.Gpu`."""
    real = {name: importlib.import_module(name) for name in MODULES}
    device = runtime.Gpu(**settings)
    modules = {
        "cupy": _module(real["cupy"], np, _cupy_names(device, real["cupy"])),
        "cupyx": _module(real["cupyx"], None, {"empty_pinned": device.pinned.empty}),
        "cupyx.scipy.fft": _module(real["cupyx.scipy.fft"], scipy.fft, {}),
        "cupyx.scipy.ndimage": _module(real["cupyx.scipy.ndimage"], scipy.ndimage, {}),
    }
    sys.modules.update(modules)
    _forget_device()
    try:
        with (
            mock.patch.object(arrays, "gpu", device),
            mock.patch.multiple(select, _unusable={}, _warned=set()),
            mock.patch.object(gpu.CupyBackend, "check") if device.dry else nullcontext(),
        ):
            yield device
        assert not device.faults
    finally:
        sys.modules.update(real)
        _forget_device()


def _forget_device():
    cuda.load.cache_clear()
    cuda.describe.cache_clear()
    gpu.first_use_failure.cache_clear()
    probe.describe.cache_clear()
    staging.copy_stream.cache_clear()


def _cupy_names(device, cupy):
    def namespace(real, **names):
        return Checked(types.SimpleNamespace(**names), real)

    return {
        "ndarray": arrays.ndarray,
        "asarray": arrays.asarray,
        "empty": arrays.empty,
        "RawModule": lambda **options: Checked(
            runtime.RawModule(device, **options), cupy.RawModule
        ),
        "get_default_memory_pool": lambda: Checked(device.pool, cupy.cuda.MemoryPool),
        "lib": namespace(
            cupy.lib, stride_tricks=_module(cupy.lib.stride_tricks, np.lib.stride_tricks, {})
        ),
        "fft": namespace(
            cupy.fft, config=namespace(cupy.fft.config, get_plan_cache=lambda: device.plan_cache)
        ),
        "cuda": namespace(
            cupy.cuda,
            Device=lambda index=None: Checked(runtime.Device(device, index), cupy.cuda.Device),
            Stream=lambda non_blocking: Checked(
                streams.Stream(device, device.current_device), cupy.cuda.Stream
            ),
            get_current_stream=lambda: Checked(device.current_stream, cupy.cuda.Stream),
            memory=namespace(cupy.cuda.memory, OutOfMemoryError=memory.OutOfMemoryError),
            runtime=namespace(
                cupy.cuda.runtime,
                CUDARuntimeError=cupy.cuda.runtime.CUDARuntimeError,
                getDeviceProperties=lambda index: {"name": b"Emulated GPU"},
                eventQuery=lambda ptr: device.handles[ptr].query(),
                streamQuery=lambda ptr: device.handles[ptr].query(),
            ),
        ),
    }


def _module(real, host, names):
    """A module with the given names, and for the rest ``host``'s functions on device arrays."""
    for name in names:
        getattr(real, name)

    def look_up(name):
        real_function = getattr(real, name)
        if name.startswith("__"):
            return real_function
        return arrays.on_device(name, getattr(host, name), real_function)

    module = types.ModuleType(real.__name__)
    module.__dict__.update(names, __getattr__=look_up)
    return module
