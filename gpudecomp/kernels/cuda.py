"""Compiles kernels with CuPy and launches them on the current device and stream."""

from functools import cache
from typing import Any

import numpy as np

from .launch import Launcher
from .source import Kernel

OPTIONS = ("--std=c++17", "--diag-suppress=177")  # no kernel uses all that its headers declare
BLOCK_SIZES = (32, 64, 128, 256)


class CudaLauncher(Launcher):
    """A team is a thread block. Launches return before the work is done."""

    def __init__(self, max_teams: int, use_shared_memory: bool = True) -> None:
        import cupy

        super().__init__(max_teams)
        self.array_type = cupy.ndarray
        self._cupy = cupy
        self._device = cupy.cuda.Device().id
        self._use_shared_memory = use_shared_memory

    def constant(self, table: np.ndarray) -> Any:
        return self._cupy.asarray(super().constant(table))

    def _shared_bytes(self, kernel: Kernel, float_type: np.dtype, wanted: int) -> int:
        _, ceiling = load(kernel, float_type, self._device)
        return wanted if self._use_shared_memory and wanted <= ceiling else 0

    def _workspace(self, n_bytes: int) -> Any:
        # CuPy's pool reuses a freed block only on its own stream, so it outlasts the kernel.
        return self._cupy.empty(n_bytes, np.uint8)

    def _run(
        self,
        kernel: Kernel,
        float_type: np.dtype,
        arguments: tuple[Any, ...],
        n_teams: int,
        width: int,
        shared_bytes: int,
    ) -> None:
        function, _ = load(kernel, float_type, self._device)
        block = next((size for size in BLOCK_SIZES if size >= width), BLOCK_SIZES[-1])
        function((n_teams,), (block,), arguments, shared_mem=shared_bytes)


@cache
def load(kernel: Kernel, float_type: np.dtype, device: int) -> tuple[Any, int]:
    """Compile for the current device; return the function and its most dynamic shared memory."""
    import cupy

    name = kernel.instance(float_type)
    module = cupy.RawModule(code=kernel.cuda_source, options=OPTIONS, name_expressions=[name])
    function = module.get_function(name)
    limit = cupy.cuda.Device(device).attributes["MaxSharedMemoryPerBlockOptin"]
    ceiling = limit - function.shared_size_bytes
    # Set once, to the most: raising it launch by launch would race with other threads.
    function.max_dynamic_shared_size_bytes = ceiling
    return function, ceiling


def teams_a_multiprocessor(n_times: int) -> int:
    """The most teams that a multiprocessor is given at once, for signals of this length."""
    return max(2, min(32, 2**16 // n_times))
