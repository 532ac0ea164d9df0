"""CuPy's pools of device and pinned memory, and its cache of FFT plans."""

import weakref
from collections import Counter, OrderedDict

import numpy as np

MOST_PLANS = 16


class OutOfMemoryError(MemoryError):
    pass


class Block:
    """Device memory. When no array refers to it, it returns to the arena that it came from."""

    def __init__(self, pool, stream, n_bytes, what):
        self.pool, self.stream, self.n_bytes, self.what = pool, stream, n_bytes, what
        self.device = stream.device_id
        self.last_use = stream, stream.n_queued  # what is queued may still use it for another array

    def __del__(self):
        self.pool.in_use -= self.n_bytes
        self.pool.arenas[self.stream] += self.n_bytes
        if not self.stream.follows(self) and not self.pool.gpu.status:
            self.pool.gpu.faults.append(f"{self.what} was freed while another stream used it")


class Pool:
    """Freed memory serves only the stream on which it was allocated, even once that is gone."""

    def __init__(self, gpu):
        self.gpu, self.arenas = gpu, Counter()
        self.in_use = self.peak = self.limit = 0

    def allocate(self, n_bytes, what="an array"):
        stream, room = self.gpu.current_stream, self.limit or self.gpu.memory
        if n_bytes > min(self.gpu.largest_allocation, room - self.in_use):
            raise OutOfMemoryError(f"Out of memory allocating {n_bytes} bytes")
        self.arenas[stream] -= min(n_bytes, self.arenas[stream])
        self.in_use += n_bytes
        self.peak = max(self.peak, self.in_use)
        if self.total_bytes() > room:
            self.free_all_blocks()
        return Block(self, stream, n_bytes, what)

    def get_limit(self):
        return self.limit

    def used_bytes(self):
        return self.in_use

    def free_bytes(self):
        return self.arenas.total()

    def total_bytes(self):
        return self.in_use + self.free_bytes()

    def free_all_blocks(self):
        self.arenas.clear()


class PinnedPool:
    """Rounds each buffer up to a power of two, and keeps it for the next of that size."""

    def __init__(self, gpu):
        self.gpu, self.total_bytes = gpu, 0
        self._free, self._in_use = Counter(), {}

    def empty(self, shape, dtype=float):
        n_bytes = int(np.prod(shape)) * np.dtype(dtype).itemsize
        size = max(512, 1 << (n_bytes - 1).bit_length())
        if self._free[size]:
            self._free[size] -= 1
        else:
            self.total_bytes += size
        buffer = PinnedBuffer(size)
        owner = np.frombuffer(memoryview(buffer.storage), np.uint8)
        self._in_use[id(owner)] = buffer
        weakref.finalize(owner, self._give_back, id(owner))
        return owner[:n_bytes].view(dtype).reshape(shape)

    def buffer_of(self, array):
        """None for pageable memory."""
        return self._in_use.get(id(array.base))

    def _give_back(self, key):
        buffer = self._in_use.pop(key)
        self._free[len(buffer.storage)] += 1
        stream, number = buffer.last_use
        if stream and stream.n_done < number and not self.gpu.status:
            self.gpu.faults.append("a pinned buffer was freed during its copy")


class PinnedBuffer:
    what = "a pinned buffer"

    def __init__(self, size):
        self.storage, self.last_use = np.empty(size, np.uint8), (None, 0)

    def alias(self, array):
        """The array's memory as a copy engine holds it, which does not keep it allocated."""
        offset = array.ctypes.data - self.storage.ctypes.data
        return np.ndarray(array.shape, array.dtype, self.storage, offset)


class PlanCache:
    """One thread's plans for one device. Each has one work area, whatever the stream."""

    def __init__(self, gpu):
        self.gpu, self.n_made, self.n_clears, self._plans = gpu, 0, 0, OrderedDict()

    def work_area(self, name, x):
        key = name, x.shape, x.dtype
        if key not in self._plans:
            self._plans[key] = self.gpu.pool.allocate(x.nbytes, "an FFT plan's work area")
            self.n_made += 1
        self._plans.move_to_end(key)
        if len(self._plans) > MOST_PLANS:
            self._plans.popitem(last=False)
        return self._plans[key]

    def clear(self):
        self.n_clears += 1
        self._plans.clear()
