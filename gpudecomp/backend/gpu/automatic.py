"""Whether host input is worth sending to a GPU. Every figure is an estimate.

Times are those of a machine with fast cores. On a slower one the CPU's work and the compiler both
take longer, so the choice stays about right.

Starting CuPy and compiling are paid once. A call that would gain less than they cost stays on the
CPU, but what it would have gained is noted. Once such calls have lost as much as the cost, it is
paid. So a program loses at most about twice what the best choice in hindsight would have.
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ...inputs.signals import Signals
from ...kernels.teams import Device
from ..job import Job
from . import compiled
from .compiled import Program
from .efforts import effort_of

FIXED_SECONDS = 0.01
"""What a call on the GPU costs in setting up, launches and waits, with a margin."""
IMPORT_SECONDS = 1.0
"""To import CuPy."""
START_SECONDS = 0.5
"""To open a GPU, and load CUDA's libraries."""
LOAD_SECONDS = 0.2
"""To load a job's kernels from the cache, and to check them."""
BYTES_PER_SECOND = 20e9
"""Between host arrays and the GPUs."""
NUMPY_SLOWDOWN = 10
SINGLE_SPEEDUP = 1.3
"""On the CPU."""
BEST_GPU = Device(132, 227 * 1024, 0, 2e9, 1, "90")
"""About an H100. What would not pay on this needs no look at the real one."""

_forgone: defaultdict[Hashable, float] = defaultdict(float)


class Load(NamedTuple):
    """One job on a whole batch."""

    job: Job
    dtype: np.dtype
    n_signals: int
    seconds: float
    """Of one core, on "native", in double precision."""

    @classmethod
    def of(cls, job: Job, signals: Signals) -> "Load":
        return cls(job, signals.dtype, signals.n_signals, job.core_seconds(signals))

    @property
    def n_items(self) -> int:
        return max(1, self.n_signals * self.job.items_per_signal)

    def on_gpus(self, gpus: Sequence[Device]) -> float:
        """The seconds of the slowest. It takes two items to keep a multiprocessor busy."""
        effort, n_used = effort_of(self.job), max(1, min(len(gpus), self.n_signals))
        rate = effort.single if self.job.single else effort.double
        return max(
            (1e9 * self.seconds / n_used)
            * (rate.cycles + rate.fp64 * (gpu.fp64_cycles - 1))
            / (gpu.hertz * min(gpu.n_multiprocessors, self.n_items / n_used / 2))
            for gpu in gpus
        )


class Analysis(NamedTuple):
    """What a call, or a chain of calls, asks of a machine."""

    loads: Sequence[Load]
    copied_bytes: int
    is_new: bool = True
    """Whether it ends with a job that has not been weighed yet."""

    @classmethod
    def of(cls, job: Job, signals: Signals) -> "Analysis":
        each = signals.signal_bytes + job.output_bytes
        return cls([Load.of(job, signals)], signals.n_signals * each + job.reduction.nbytes)

    def on_cpu(self, n_threads: int, has_native: bool = True) -> float:
        if not has_native:
            return NUMPY_SLOWDOWN * sum(load.seconds for load in self.loads)
        return sum(
            load.seconds / min(load.n_items, n_threads) / (SINGLE_SPEEDUP if load.job.single else 1)
            for load in self.loads
        )

    def on_gpus(self, gpus: Sequence[Device]) -> float:
        """Once all is compiled. The copies and the work overlap."""
        working = sum(load.on_gpus(gpus) for load in self.loads)
        return FIXED_SECONDS + max(self.copied_bytes / BYTES_PER_SECOND, working)

    def to_prepare(self, gpus: Sequence[Device], are_here: bool) -> dict[Program, float]:
        """The seconds for each program that this process has not run yet."""
        programs = {
            Program.of(load.job, load.dtype, load.n_signals, gpu): effort_of(load.job)
            for load in self.loads
            for gpu in gpus
        }
        return {
            program: LOAD_SECONDS
            if are_here and compiled.is_cached(program)
            else effort.compile_seconds
            for program, effort in programs.items()
            if not (are_here and compiled.is_loaded(program))
        }


def pays_on_gpu(
    analysis: Analysis,
    on_cpu: float,
    find_gpus: Callable[[], Sequence[Device]],
    n_hoped: int,
    are_here: bool = True,
) -> bool:
    """``find_gpus`` may import CuPy. It is called only if ``n_hoped`` of the best GPUs would pay.

    Unless they ``are_here``, it is not known what is compiled for them.
    """
    if (hoped := on_cpu - analysis.on_gpus([BEST_GPU] * n_hoped)) <= 0:
        return False
    # Each call of a lazy chain weighs those before it again, so chains have accounts of their own.
    names = tuple(load.job.name for load in analysis.loads)
    if not (are_here and "cupy" in sys.modules) and not _adds_up(
        analysis, names, hoped, IMPORT_SECONDS
    ):
        return False
    if not (gpus := find_gpus()) or (gain := on_cpu - analysis.on_gpus(gpus)) <= 0:
        return False
    costs = analysis.to_prepare(gpus, are_here)
    start = 0 if are_here and compiled.any_loaded() else START_SECONDS
    return _adds_up(analysis, (names, frozenset(costs)), gain, start + sum(costs.values()))


def _adds_up(analysis: Analysis, account: Hashable, gain: float, cost: float) -> bool:
    if analysis.is_new:
        _forgone[account] += gain
    return max(gain, _forgone[account]) >= cost
