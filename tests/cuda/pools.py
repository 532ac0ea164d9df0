"""Watches what CuPy's pools of device and pinned memory lend out, on the software device.

The device itself sees only the pools' large blocks, and not when an array is freed.
"""

from contextlib import contextmanager

import cupy

from .device import state


class Pools:
    """Counts the bytes that arrays ask for, without the pool's rounding."""

    def __init__(self):
        self.in_use = self.peak = 0
        self.allocated = 0
        """In all. Each of these bytes is written once and read again, or more."""
        self.largest_allocation = float("inf")
        """Any larger one runs out of memory."""
        self.pinned_sizes = []
        self.faults = []
        # Apart from the default pool, which would cut small arrays from a hollow block.
        self._beside_hollow = cupy.cuda.MemoryPool()

    @contextmanager
    def watching(self):
        cupy.cuda.set_allocator(self._allocate)
        cupy.cuda.set_pinned_memory_allocator(self._allocate_pinned)
        try:
            yield
        finally:
            cupy.cuda.set_allocator(cupy.get_default_memory_pool().malloc)
            cupy.cuda.set_pinned_memory_allocator(cupy.get_default_pinned_memory_pool().malloc)

    def _allocate(self, size):
        if size > self.largest_allocation:
            raise cupy.cuda.memory.OutOfMemoryError(size, self.in_use)
        is_small = size + 512 < state.settings().hollow_bytes
        block = (self._beside_hollow if is_small else cupy.get_default_memory_pool()).malloc(size)
        if not size:
            return block
        loan = _DeviceLoan(self, block, size)
        memory = cupy.cuda.UnownedMemory(block.ptr, size, loan, block.device_id)
        return cupy.cuda.MemoryPointer(memory, 0)

    def _allocate_pinned(self, size):
        block = cupy.get_default_pinned_memory_pool().malloc(size)
        self.pinned_sizes.append(size)
        return cupy.cuda.PinnedMemoryPointer(_PinnedLoan(self, block), 0)


class _DeviceLoan:
    """Freed memory is overwritten on its own stream, as the next array from the pool might be.

    So no array starts with an earlier one's values, and another stream that still uses it races.
    """

    def __init__(self, pools, block, size):
        self._pools, self._block, self._size = pools, block, size
        self._stream, self._overwrite = cupy.cuda.get_current_stream(), state.driver.sd_overwrite
        pools.in_use += size
        pools.allocated += size
        pools.peak = max(pools.peak, pools.in_use)

    def __del__(self):
        self._pools.in_use -= self._size
        self._overwrite(self._block.ptr, self._size, self._stream.ptr, self._block.device_id)


class _PinnedLoan:
    def __init__(self, pools, block):
        self.ptr, self.size, self._block = block.ptr, block.size(), block
        self._faults, self._is_being_copied = pools.faults, state.driver.sd_is_being_copied

    def __del__(self):
        if self._is_being_copied(self.ptr, self.size):
            self._faults.append("pinned memory was freed during its copy")
