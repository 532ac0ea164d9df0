"""Compiles kernels with CuPy and launches them on the current device and stream."""

from functools import cache
from typing import Any

import numpy as np

from .launch import Launcher, Scratch, Width
from .source import Kernel
from .teams import Build, Device, Teams, choose_teams, surely_resident, teams_of_build

OPTIONS = ("--std=c++17", "--diag-suppress=177")  # no kernel uses all that its headers declare
LAUNCH_MILLISECONDS = 750
"""At the highest clock rate. A display's watchdog ends a launch after about two seconds."""


class CudaLauncher(Launcher):
    """A team is a thread block. Launches return before the work is done.

    With a ``build``, that one runs whatever the work. With ``overtime``, a device array of one
    zero, a launch that runs for longer than the device allows gives up and sets it.
    """

    def __init__(self, max_teams: int, build: Build | None = None, overtime: Any = None) -> None:
        import cupy

        super().__init__(max_teams)
        self.array_type = cupy.ndarray
        self._cupy = cupy
        self._device = cupy.cuda.Device().id
        self._build, self._overtime = build, overtime

    def constant(self, table: np.ndarray) -> Any:
        return self._cupy.asarray(super().constant(table))

    def teams(self, kernel: Kernel, n_items: int, scratch: Scratch, width: Width) -> Teams:
        if self._build is not None:
            return teams_of_build(kernel, self._build, scratch, width)
        n_at_once = min(n_items, self.max_teams)
        return choose_teams(kernel, n_at_once, scratch, width, describe(self._device))

    def _run(
        self,
        kernel: Kernel,
        n_items: int,
        scratch: Scratch,
        width: Width,
        arguments: dict[str, Any],
    ) -> None:
        teams, n_teams = self.teams(kernel, n_items, scratch, width), min(n_items, self.max_teams)
        device, is_timed = describe(self._device), self._overtime is not None
        if is_timed:  # each team times itself, so none may have to wait for its start
            n_teams = min(n_teams, surely_resident(kernel, teams, device))
        arguments |= {
            "n_items": n_items,
            # CuPy's pool reuses a freed block only on its own stream, so it outlasts the kernel.
            "workspace": self._cupy.empty(n_teams * teams.global_bytes, np.uint8),
            "team_bytes": teams.global_bytes,
            "shared_bytes": teams.shared_bytes,
            "most_cycles": device.most_cycles if is_timed else 0,
            "overtime": self._overtime if is_timed else self._cupy.empty(0, np.int32),
        }
        float_type = kernel.float_type(arguments)
        ordered = self._in_order(kernel, float_type, arguments)
        function = load(kernel, float_type, teams.build, self._device)
        function((n_teams,), (teams.n_threads,), ordered, shared_mem=teams.shared_bytes)


@cache
def describe(device: int) -> Device:
    import cupy

    attributes = cupy.cuda.Device(device).attributes
    has_watchdog, khz = attributes["KernelExecTimeout"], attributes["ClockRate"]
    return Device(
        n_multiprocessors=attributes["MultiProcessorCount"],
        shared_bytes=attributes["MaxSharedMemoryPerBlockOptin"],
        most_cycles=LAUNCH_MILLISECONDS * khz if has_watchdog else 0,
    )


@cache
def load(kernel: Kernel, float_type: np.dtype, build: Build, device: int) -> Any:
    """Compile for the current device."""
    import cupy

    name = kernel.instance(float_type)
    module = cupy.RawModule(code=build.source(kernel), options=OPTIONS, name_expressions=[name])
    function = module.get_function(name)
    # Set once, to the most: raising it launch by launch would race with other threads.
    ceiling = describe(device).shared_bytes - function.shared_size_bytes
    function.max_dynamic_shared_size_bytes = ceiling
    return function
