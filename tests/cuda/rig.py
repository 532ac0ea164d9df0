"""The software device as a test uses it: plugged in for a block, with meters and planted faults.

At all other times it answers that there is no GPU, so that "auto" keeps to the CPU.
"""

import gc
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from unittest import mock

import cupy

from gpudecomp.backend import run
from gpudecomp.backend.gpu import automatic, compiled, probe
from gpudecomp.backend.gpu import backend as gpu_backend
from gpudecomp.kernels import cuda
from gpudecomp.kernels.teams import Build

from .device import state, unplug
from .pools import Pools

A100 = {"n_multiprocessors": 108, "memory_bytes": 80 * 10**9}
RTX_4090 = {"n_multiprocessors": 128, "khz": 2_520_000, "fp64_ratio": 64}
T4 = {"n_multiprocessors": 40, "khz": 1_590_000, "fp64_ratio": 32}
HOLLOW = {"hollow_bytes": 2**19, "first_use": "skip"}
"""For plans of large batches. Large arrays hold nothing, and what is reduced from them is zero."""

_load, _passed_checks = cuda.load.__wrapped__, set()


@dataclass
class Launch:
    """Of one of the library's own kernels."""

    source: str = field(repr=False)
    name: str
    grid: int
    block: int
    shared_bytes: int
    stream: int
    device: int
    before: list | None = None
    after: list | None = None
    """Both are host copies of the arguments, if the `Gpu` keeps them."""


class Gpu:
    """What a test may read and set. The names of `state.Counters` count from the last `reset`."""

    def __init__(self, model, runner):
        self.model, self.pools, self._runner = model, Pools(), runner
        self.failing_launch = None
        """Memory runs out just after the launch with this number, from 1."""
        self.trapping_launch = None
        """The launch with this number leaves an error, once the device has come to it."""
        self.loading_error = None
        """What the driver raises when one of the library's kernels is loaded."""
        self.keeps_arguments = False
        self.reset()

    def reset(self):
        self.launches, self.n_restarts = [], 0
        self.pools.peak, self.pools.pinned_sizes = self.pools.in_use, []
        self._start = state.Counters.from_buffer_copy(state.counters())

    def __getattr__(self, name):
        return getattr(state.counters(), name) - getattr(self._start, name)

    def change(self, **settings):
        self.model = replace(self.model, **settings)
        self.model.apply()

    def leave_free(self, n_bytes):
        """Shrink the device until this much is free. Below 0 there is no room for a context."""
        gc.collect()  # or the arrays of an earlier test may make room
        _empty_pools()
        self.change(memory_bytes=max(0, state.driver.sd_allocated_bytes() + n_bytes))

    def trap(self):
        state.error().value = state.LAUNCH_FAILURE

    def _load(self, kernel, float_type, build, device):
        """In the place of `cuda.load`."""
        if self.loading_error:
            raise self.loading_error
        source, name = build.source(kernel, float_type), kernel.instance(float_type)
        function = None if self._runner else _load(kernel, float_type, build, device)

        def launch(grid, block, arguments, shared_mem):
            assert grid[0] > 0, "CuPy would run a grid of zero as a grid of one"
            stream = cupy.cuda.get_current_stream().ptr
            self.launches.append(
                this := Launch(source, name, *grid, *block, shared_mem, stream, device)
            )
            if len(self.launches) == self.trapping_launch:
                state.driver.sd_fail_later(stream)
            this.before = _on_host(arguments) if self.keeps_arguments else None
            if function:
                function(grid, block, arguments, shared_mem=shared_mem)
            else:
                self._run_elsewhere(this, arguments)
            this.after = _on_host(arguments) if self.keeps_arguments else None
            if len(self.launches) == self.failing_launch:
                raise cupy.cuda.memory.OutOfMemoryError(0, self.pools.in_use)

        return launch

    def _run_elsewhere(self, launch, arguments):
        values, shape = _on_host(arguments), (launch.grid, launch.block)
        before = [value.tobytes() for value in values]
        seed = len(self.launches)
        self._runner(launch.source, launch.name, *shape, values, launch.shared_bytes, seed)
        for argument, value, old in zip(arguments, values, before, strict=True):
            if value.tobytes() != old:  # an input may share its memory with an output
                argument.set(value)


def _on_host(arguments):
    return [a.get() if isinstance(a, cupy.ndarray) else a for a in arguments]


@contextmanager
def plugged_in(runner=None, edit_source=None, first_use="once", cache_folder=None, **model):
    """Yield a `Gpu` of this `state.Model`. The block fails if streams have raced in it.

    ``runner`` takes the place of the device for the library's own kernels, and is called as
    `emulator.launch` is. ``edit_source`` may plant a fault in their source. A kernel's check on its
    first use is made ``"once"`` in a process, ``"again"`` in this block, or else we ``"skip"`` it.
    No job counts as compiled, unless the ``cache_folder`` has its record.
    """
    gpu = Gpu(state.Model(**model), runner)
    if first_use == "once" and (runner or edit_source):
        first_use = "again"
    source, free_memory = Build.source, gpu_backend.CupyBackend._free_memory

    def restart(backend):
        gpu.n_restarts += 1
        free_memory(backend)

    patches = [
        (cuda, "load", cache(gpu._load)),
        (Build, "source", lambda *arguments: (edit_source or str)(source(*arguments))),
        (gpu_backend, "first_use_failure", _first_use_check(first_use)),
        (gpu_backend.CupyBackend, "_free_memory", restart),
        (probe, "describe", cache(probe.describe.__wrapped__)),
        (automatic, "_forgone", defaultdict(float)),
        (compiled, "_loaded", set()),
        (compiled, "_cache_folder", lambda: cache_folder),
        (run, "_unusable", {}),
        (run, "_warned", set()),
    ]
    with ExitStack() as stack:
        for patch in patches:
            stack.enter_context(mock.patch.object(*patch))
        stack.enter_context(gpu.pools.watching())
        stack.callback(unplug)
        state.error().value = 0
        gpu.model.apply()
        cuda.describe.cache_clear()
        _empty_pools()
        gpu.reset()
        n_races = state.counters().n_races
        yield gpu
    assert state.counters().n_races == n_races, "two streams used the same memory at once"
    assert not gpu.pools.faults, gpu.pools.faults


def _first_use_check(when):
    check = cache(gpu_backend.first_use_failure.__wrapped__)

    def once(operation, dtype, build, device):
        key = operation, dtype, build
        if key not in _passed_checks and (failure := check(*key, device)):
            return failure
        return _passed_checks.add(key)

    return {"once": once, "again": check, "skip": lambda *key: None}[when]


def _empty_pools():
    for index in range(state.settings().n_devices):
        with cupy.cuda.Device(index):
            cupy.fft.config.get_plan_cache().clear()
            cupy.get_default_memory_pool().free_all_blocks()
    cupy.get_default_pinned_memory_pool().free_all_blocks()
