"""How a method describes its work to the backend layer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..data.arrays import Array
from ..inputs.signals import Signals
from ..kernels.operation import Output
from .base import Backend
from .cost import Cost
from .outputs import total_bytes
from .reduction import NO_REDUCTION, Reduction


class Span(NamedTuple):
    """The part of a job that needs only some of each signal's samples."""

    samples: slice
    job: "Job"


class Spans(NamedTuple):
    """How a job on long signals is cut along time, so that no task holds a whole signal."""

    make: Callable[[int], list[Span]]
    """Gives them in order. It is told about how many samples each should have."""
    along_time: tuple[str, ...]
    """The outputs that are joined along their last axis. Of any other, the largest value counts."""
    also_in_memory: bool = False
    """Whether the result depends on them, so that input in memory must be cut alike. All outputs
    must then lie along time."""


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
    reduction: Reduction = NO_REDUCTION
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
    single: bool = False
    """Whether its kernels are asked for single precision."""
    inner_method: str | None = None
    """The method that the work calls, if that takes most of its time."""
    in_parallel: bool = True
    """Whether chunks may run side by side."""
    stays_with_input: bool = False
    """Whether the work goes back to where the input lies, so that "auto" sends it nowhere."""
    check_outputs: Callable[..., None] | None = None
    """Is given all outputs, and the `Signals`. To read outputs in ``work`` would stall a GPU."""
    spans: Spans | None = None

    output_bytes: int = field(init=False)
    """The size of one signal's result."""

    def __post_init__(self) -> None:
        self.__dict__["output_bytes"] = total_bytes(self.outputs)

    def core_seconds(self, signals: Signals) -> float:
        """About what one core of "native" takes."""
        return 1e-9 * self.nanoseconds_per_sample * signals.signal_size * signals.n_signals
