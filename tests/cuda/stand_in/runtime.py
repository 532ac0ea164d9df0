"""The stand-in's device, memory, streams and raw kernels."""

import weakref
from dataclasses import dataclass, field
from unittest import mock

import cupy
import numpy as np

from .. import emulator
from .arrays import ndarray
from .strict import Checked, check_keywords

STATIC_SHARED_BYTES = 256
DEFAULT_SHARED_BYTES = 48 * 1024


class OutOfMemoryError(MemoryError):
    pass


@dataclass
class Launch:
    name: str
    grid: int
    block: int
    shared_bytes: int
    stream: object


@dataclass
class Gpu:
    """What a test may set and inspect."""

    sanitizer: str | None = None
    shared_limit: int = 99 * 1024
    memory: int = 8 * 2**30
    largest_allocation: float = float("inf")
    failing_launch: int | None = None
    """Memory runs out just after the launch with this number."""
    edit_source: object = str
    """A function that may plant a fault in the source."""
    launches: list = field(default_factory=list)
    waits: list = field(default_factory=list)
    """Pairs of a stream and the one that it was told to wait for."""
    bytes_to_host: int = 0

    def __post_init__(self):
        self.current_stream = Stream(self)
        self.pool = Pool(self)
        self.plan_cache = mock.Mock(spec=["clear"])
        self._pinned = weakref.WeakValueDictionary()

    def empty_pinned(self, shape, dtype):
        array = np.empty(shape, dtype)
        self._pinned[id(array)] = array
        return array

    def is_pinned(self, array):
        return id(array.base) in self._pinned

    def stream_or_current(self, stream):
        return self.current_stream if stream is None else stream.fake


@dataclass
class Pool:
    gpu: Gpu
    handed_out: int = 0

    def request(self, n_bytes):
        self.handed_out += n_bytes
        if n_bytes > self.gpu.largest_allocation:
            raise OutOfMemoryError(f"Out of memory allocating {n_bytes} bytes")

    def total_bytes(self):
        return self.handed_out

    def free_bytes(self):
        return 0

    def free_all_blocks(self):
        pass


class Device:
    id = 0
    compute_capability = "86"

    def __init__(self, gpu):
        self.synchronize = gpu.current_stream.synchronize
        self.mem_info = (gpu.memory, gpu.memory)
        self.attributes = {
            "MultiProcessorCount": 1,
            "MaxSharedMemoryPerBlockOptin": gpu.shared_limit,
        }

    def __enter__(self):
        return self

    def __exit__(self, *error):
        pass


class Stream:
    """Kernels run at once. Copies to the host land only when the stream is waited for."""

    def __init__(self, gpu):
        self.gpu, self.pending, self._outer = gpu, [], []

    def __enter__(self):
        self._outer.append(self.gpu.current_stream)
        self.gpu.current_stream = self

    def __exit__(self, *error):
        self.gpu.current_stream = self._outer.pop()

    @property
    def done(self):
        """Each poll lets one more copy finish."""
        if self.pending:
            self.pending.pop(0)()
        return not self.pending

    def synchronize(self):
        while not self.done:
            pass

    def wait_event(self, event):
        self.gpu.waits.append((self, event.fake))

    def record(self):
        return Checked(self, cupy.cuda.Event)


class RawModule:
    def __init__(self, gpu, **keywords):
        check_keywords(cupy.RawModule, keywords)
        self.gpu, self.names = gpu, keywords["name_expressions"]
        self.source = gpu.edit_source(keywords["code"])

    def get_function(self, name):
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
