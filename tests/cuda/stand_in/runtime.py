"""The stand-in's devices and raw kernels."""

import os
import threading
from collections import defaultdict
from dataclasses import dataclass, field

import cupy
import numpy as np

from .. import emulator
from .arrays import ndarray
from .memory import OutOfMemoryError, PinnedPool, PlanCache, Pool
from .streams import Stream
from .strict import Checked, check_keywords

STATIC_SHARED_BYTES = 256
DEFAULT_SHARED_BYTES = 48 * 1024
INITIALIZATION_ERROR, LAUNCH_FAILURE = 3, 719
A100 = {"n_multiprocessors": 108, "memory": 80 * 10**9, "shared_limit": 163 * 1024}
"""Settings for `installed`."""


@dataclass
class Launch:
    name: str
    grid: int
    block: int
    shared_bytes: int
    stream: object


@dataclass
class Gpu:
    """What a test may set and inspect. Any number of devices are alike, and share one pool."""

    sanitizer: str | None = None
    shared_limit: int = 99 * 1024
    n_multiprocessors: int = 1
    memory: int = 8 * 2**30
    largest_allocation: float = float("inf")
    failing_launch: int | None = None
    """Memory runs out just after the launch with this number."""
    trapping_launch: int | None = None
    """The launch with this number leaves an error status, once the device has come to it."""
    watchdog_khz: int = 0
    """Unless 0, the GPU drives a display, and has this clock rate. The emulator's clock advances by
    `emulator.CYCLES_A_READING` whenever a thread reads it."""
    missing_library: str | None = None
    """One of nvrtc, cufft and cublas."""
    dry: bool = False
    """Whether to skip kernels and the work on large arrays; see `dry`."""
    edit_source: object = str
    """A function that may plant a fault in the source."""
    launches: list = field(default_factory=list)
    n_operations: int = 0
    """The launches of CuPy's own kernels."""
    waits: list = field(default_factory=list)
    """How the host waited, for each time that it waited for more than a copy."""
    bytes_to_host: int = 0
    faults: list = field(default_factory=list)
    """Mistakes that were noticed where nothing can be raised."""

    def __post_init__(self):
        self.status, self.handles = 0, {}
        self.pool, self.pinned = Pool(self), PinnedPool(self)
        self._context_pid, self._thread = None, threading.local()
        self._default_streams = {}
        self._plan_caches = defaultdict(lambda: PlanCache(self))

    @property
    def current_device(self):
        return getattr(self._thread, "device", 0)

    @current_device.setter
    def current_device(self, index):
        self._thread.device = index

    @property
    def current_stream(self):
        index = self.current_device
        if index not in self._default_streams:
            self._default_streams[index] = Stream(self, index)
        return getattr(self._thread, f"stream_{index}", self._default_streams[index])

    @current_stream.setter
    def current_stream(self, stream):
        setattr(self._thread, f"stream_{stream.device_id}", stream)

    @property
    def plan_cache(self):
        return self._plan_caches[threading.get_ident(), self.current_device]

    def stream_or_current(self, stream):
        return self.current_stream if stream is None else stream.fake

    def register(self, stream_or_event):
        """Give it a ``ptr``."""
        self.handles[id(stream_or_event)] = stream_or_event
        return id(stream_or_event)

    def check_status(self):
        """As any call that needs the context, which a child of ``fork`` cannot share."""
        self._context_pid = self._context_pid or os.getpid()
        if self._context_pid != os.getpid():
            raise cupy.cuda.runtime.CUDARuntimeError(INITIALIZATION_ERROR)
        if self.status:
            raise cupy.cuda.runtime.CUDARuntimeError(self.status)

    def check_device(self, blocks):
        if any(block.device != self.current_device for block in blocks):
            raise ValueError("The array is not on the current device")

    def require(self, library):
        """CuPy loads each library on its first use."""
        if library == self.missing_library:
            raise ImportError(f'Failure finding "lib{library}.so"')

    def trap(self):
        self.status = LAUNCH_FAILURE


class Device:
    compute_capability = "86"

    def __init__(self, gpu, index=None):
        self.gpu, self.id, self._outer = gpu, gpu.current_device if index is None else index, []
        self.attributes = {
            "MultiProcessorCount": gpu.n_multiprocessors,
            "MaxSharedMemoryPerBlockOptin": gpu.shared_limit,
            "KernelExecTimeout": int(gpu.watchdog_khz > 0),
            "ClockRate": gpu.watchdog_khz or 1_410_000,
        }

    def __enter__(self):
        self._outer.append(self.gpu.current_device)
        self.gpu.current_device = self.id
        return self

    def __exit__(self, *error):
        self.gpu.current_device = self._outer.pop()

    @property
    def mem_info(self):
        self.gpu.check_status()
        return self.gpu.memory - self.gpu.pool.total_bytes(), self.gpu.memory

    def synchronize(self):
        for handle in list(self.gpu.handles.values()):
            if isinstance(handle, Stream) and handle.device_id == self.id:
                handle.synchronize()


class RawModule:
    def __init__(self, gpu, **keywords):
        check_keywords(cupy.RawModule, keywords)
        self.gpu, self.names = gpu, keywords["name_expressions"]
        self.source = gpu.edit_source(keywords["code"])

    def get_function(self, name):
        self.gpu.require("nvrtc")
        assert name in self.names, "a template must be listed in name_expressions"
        return Checked(RawKernel(self.gpu, self.source, name), cupy.RawKernel)


@dataclass
class RawKernel:
    gpu: Gpu
    source: str
    name: str
    shared_size_bytes: int = STATIC_SHARED_BYTES
    max_dynamic_shared_size_bytes: int = DEFAULT_SHARED_BYTES - STATIC_SHARED_BYTES

    def __call__(self, grid, block, arguments, shared_mem=0):
        gpu, (grid,), (block,) = self.gpu, grid, block
        assert grid > 0, "CuPy would run a grid of zero as a grid of one"
        assert shared_mem <= self.max_dynamic_shared_size_bytes
        assert self.max_dynamic_shared_size_bytes + self.shared_size_bytes <= gpu.shared_limit
        for argument in arguments:
            assert isinstance(argument, ndarray | np.generic), f"CuPy would misread {argument!r}"
            assert argument.flags.c_contiguous, "CuPy ignores strides"
        values = [a.values if isinstance(a, ndarray) else a for a in arguments]
        gpu.launches.append(Launch(self.name, grid, block, shared_mem, gpu.current_stream))
        blocks = [a.block for a in arguments if isinstance(a, ndarray)]
        gpu.check_device(blocks)
        traps = len(gpu.launches) == gpu.trapping_launch
        gpu.current_stream.queue(blocks, when_done=gpu.trap if traps else None)
        if gpu.dry or traps:
            return
        emulator.launch(
            self.source,
            self.name,
            grid,
            block,
            values,
            shared_mem,
            gpu.sanitizer,
            len(gpu.launches),
        )
        if len(gpu.launches) == gpu.failing_launch:
            raise OutOfMemoryError("Out of memory")
