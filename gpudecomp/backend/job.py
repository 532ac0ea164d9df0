"""How a method describes its work to the backend layer."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..data.arrays import Array
from ..kernels.operation import Output
from .reduction import Reduction

if TYPE_CHECKING:
    from .base import Backend
    from .signals import Signals


@dataclass(frozen=True)
class Cost:
    """Working memory in bytes: for each signal of a chunk, for each team at work, and once."""

    per_signal: int = 0
    per_team: int = 0
    once: int = 0

    def to_occupy(self, n_teams: int, items_per_signal: int) -> int:
        """The least memory with which that many teams have work."""
        return (
            n_teams * self.per_team + -(-n_teams // items_per_signal) * self.per_signal + self.once
        )

    def __add__(self, other: Cost) -> Cost:
        return Cost(
            self.per_signal + other.per_signal,
            self.per_team + other.per_team,
            self.once + other.once,
        )


@dataclass(frozen=True)
class Job:
    """A method's work on one chunk.

    ``work(backend, x, out, first)`` takes the contiguous signals ``x``, which begin at position
    ``first`` of the batch. It fills the ``outputs`` in ``out``, and adds to the partial sums of the
    ``reduction`` there. All are arrays of ``backend.xp``. ``cost(backend)`` is the further memory
    that it needs.

    Several threads may call it at once, each with a chunk and partial sums of its own.
    """

    name: str
    outputs: Mapping[str, Output]
    work: Callable[[Backend, Array, dict[str, Array], int], None]
    cost: Callable[[Backend], Cost]
    reduction: Reduction = field(default_factory=Reduction)
    samples_per_team: int = 2**19
    """The most that a CPU chunk should hold. Less keeps a job of many passes within the cache.

    A pass should still take some 100 µs, or workers spend their time waiting for the GIL.
    """
    items_per_signal: int = 1
    """How many teams one signal can keep busy."""
    derived_per_signal: int = 1
    """How many signals of its own the work may make of each. A small batch gets room for them."""
    samples_per_item: int | None = None
    """How many samples a team works on at once, if not on a whole signal."""
    nanoseconds_per_sample: float = 100
    """About what one core of "native" takes, from which "auto" chooses. The default suits EMD.

    It is 0 for work that is hardly more than a copy, so that host input stays on the CPU.
    """
    in_parallel: bool = True
    """Whether chunks may run side by side."""
    stays_with_input: bool = False
    """Whether the work goes back to where the input lies, so that "auto" sends it nowhere."""
    check_outputs: Callable[[dict[str, Array], Signals], None] | None = None
    """Is given the whole batch's outputs. To read them in ``work`` would stall a GPU."""

    @cached_property
    def output_bytes(self) -> int:
        """The size of one signal's result."""
        return total_bytes(self.outputs)


def total_bytes(outputs: Mapping[str, Output]) -> int:
    return sum(output.nbytes for output in outputs.values())


def allocate(outputs: Mapping[str, Output], xp: Any, n_signals: int) -> dict[str, Array]:
    return {name: xp.empty((n_signals, *o.shape), o.dtype) for name, o in outputs.items()}


def clear(out: Mapping[str, Array]) -> None:
    """Make every component an unused one, which is zero and counts as converged."""
    for array in out.values():
        array.fill(0)
    if "converged" in out:
        out["converged"].fill(True)


def slice_signals(arrays: Mapping[str, Array], start: int, stop: int) -> dict[str, Array]:
    return {name: array[start:stop] for name, array in arrays.items()}
