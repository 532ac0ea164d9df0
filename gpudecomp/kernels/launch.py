"""The one way to launch a kernel, on the GPU and on the CPU.

Neither CuPy nor the extension checks an argument: a wrong width, type or stride would be read as
if it were right. So all are checked and converted here.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from .source import Kernel, Parameter

ALIGNMENT = 64


@dataclass(frozen=True)
class Scratch:
    """The sizes in bytes of the arrays that one team takes with ``fast`` and with ``slow``."""

    fast: tuple[int, ...] = ()
    slow: tuple[int, ...] = ()

    def __add__(self, other: "Scratch") -> "Scratch":
        return Scratch(self.fast + other.fast, self.slow + other.slow)

    @property
    def fast_bytes(self) -> int:
        return _aligned_total(self.fast)

    @property
    def total_bytes(self) -> int:
        return _aligned_total(self.fast + self.slow)


def _aligned_total(sizes: tuple[int, ...]) -> int:
    return sum(round_up(size, ALIGNMENT) for size in sizes)


def round_up(n: int, multiple: int) -> int:
    return -(-n // multiple) * multiple


def slot_arguments(n_signals: int, first: int, n_slots: int) -> dict[str, int]:
    """For a kernel that adds to slots, as slots.hpp describes."""
    return {"n_signals": n_signals, "first_slot": first % n_slots, "n_slots": n_slots}


class Launcher(ABC):
    """Runs kernels with at most ``max_teams`` teams, each with a workspace of its own."""

    array_type: type

    def __init__(self, max_teams: int) -> None:
        self.max_teams = max_teams

    def launch(
        self, kernel: Kernel, n_jobs: int, scratch: Scratch, width: int, **arguments: Any
    ) -> None:
        """Run ``n_jobs`` jobs, in each of which about ``width`` threads could find work."""
        if n_jobs == 0:  # CuPy would run a grid of zero as a grid of one
            return
        float_type = kernel.float_type(arguments)
        n_teams = min(n_jobs, self.max_teams)
        shared_bytes = self._shared_bytes(kernel, float_type, scratch.fast_bytes)
        team_bytes = scratch.total_bytes - shared_bytes
        arguments |= {
            "n_jobs": n_jobs,
            "workspace": self._workspace(n_teams * team_bytes),
            "team_bytes": team_bytes,
            "shared_bytes": shared_bytes,
        }
        if arguments.keys() != {p.name for p in kernel.parameters}:
            raise TypeError(f"{kernel.name} takes {kernel.parameters}, got {list(arguments)}")
        ordered = tuple(self._convert(p, arguments[p.name], float_type) for p in kernel.parameters)
        self._run(kernel, float_type, ordered, n_teams, width, shared_bytes)

    def constant(self, table: np.ndarray) -> Any:
        """A small host array, placed where kernels can read it."""
        return np.ascontiguousarray(table)

    def _convert(self, parameter: Parameter, value: Any, float_type: np.dtype) -> Any:
        dtype = parameter.dtype(float_type)
        if not parameter.is_pointer:
            return dtype.type(value)  # raises OverflowError where an int does not fit
        array: Any = value
        if not (
            isinstance(value, self.array_type) and array.dtype == dtype and array.flags.c_contiguous
        ):
            raise TypeError(f"{parameter.name} must be a contiguous {self.array_type} of {dtype}")
        return value

    def _shared_bytes(self, kernel: Kernel, float_type: np.dtype, wanted: int) -> int:
        """``wanted`` if a team can have that much shared memory, and otherwise 0."""
        return 0

    @abstractmethod
    def _workspace(self, n_bytes: int) -> Any:
        """An aligned array of bytes."""

    @abstractmethod
    def _run(
        self,
        kernel: Kernel,
        float_type: np.dtype,
        arguments: tuple[Any, ...],
        n_teams: int,
        width: int,
        shared_bytes: int,
    ) -> None: ...
