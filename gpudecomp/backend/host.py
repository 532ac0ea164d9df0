"""The two CPU backends."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.fft

from ..data.arrays import Array, is_on_device, to_host
from ..errors import BackendError
from ..kernels import native
from ..kernels.operation import Operation, P
from .base import Backend
from .job import Cost, Job, allocate, rows_of
from .memory import DEFAULT_LIMIT, Plan, free_host_memory, make_plan, refuse_if_too_large
from .parity import check_parity
from .progress import is_followed
from .settings import thread_count
from .signals import Signals
from .watch import interruptible, stop_if_abandoned

REPORT_SECONDS = 0.3
"""About how long a chunk should take if its progress is followed."""


class HostBackend(Backend):
    xp = np
    samples_a_team: int
    """The most samples that a chunk holds for each team, unless one signal has more."""
    may_pace: bool
    """Whether smaller chunks cost so little that they may be cut for the sake of progress."""

    def execute(
        self, job: Job, signals: Signals, out: dict[str, Array], report: Callable[[int], None]
    ) -> dict[str, Array]:
        from_device = is_on_device(signals.data)
        n_copies = job.totals.n_copies(len(signals), self.most_partial_sums, 2**22)
        staging = signals.signal_bytes + job.output_bytes if from_device else 0
        cost = job.cost(self) + Cost(
            signals.chunk_bytes + staging, 0, job.totals.working_bytes(n_copies)
        )
        self.n_teams, chunk_size = self._plan(cost, signals, job)
        slots = job.totals.zeros(np, n_copies)
        for start, stop in self._chunks(job, signals, chunk_size):
            rows = rows_of(out, start, stop)
            results = allocate(job.outputs, np, stop - start) if from_device else rows
            with scipy.fft.set_workers(self.n_teams), np.errstate(under="ignore"):
                job.work(self, to_host(signals.chunk(start, stop)), results | slots, start)
            if from_device:
                for name, result in results.items():
                    rows[name].set(result)
            report(stop)
        return job.totals.fold(slots)

    def _chunks(self, job: Job, signals: Signals, most: int) -> Iterator[tuple[int, int]]:
        """Their bounds. Work that is followed is paced: by an estimate, and then by the clock."""
        one_round, is_paced = -(-self.n_teams // job.jobs_a_signal), self.may_pace and is_followed()
        seconds_a_signal = 1e-9 * job.nanoseconds_a_sample * signals.signal_size / self.n_teams
        start, size = 0, most
        while start < len(signals):
            if is_paced:
                n_rounds = int(REPORT_SECONDS / max(seconds_a_signal * one_round, 1e-9))
                size = min(most, max(1, n_rounds) * one_round)
            stop, began = min(start + size, len(signals)), time.perf_counter()
            yield start, stop
            start, seconds_a_signal = stop, (time.perf_counter() - began) / (stop - start)

    def _plan(self, cost: Cost, signals: Signals, job: Job) -> Plan:
        max_teams = min(self.max_teams(), len(signals) * job.jobs_a_signal)
        for_all = cost.to_occupy(max_teams, job.jobs_a_signal)

        # Long signals would leave threads idle, so the default limit may grow to feed them all.
        limit = DEFAULT_LIMIT
        if for_all > limit:
            free = free_host_memory()
            refuse_if_too_large("The work on one signal", cost.to_occupy(1, 1), free, "memory")
            limit = max(limit, min(for_all, free // 4))
        n_teams, chunk_size = make_plan(cost, len(signals), max_teams, limit, job.jobs_a_signal)
        wanted = n_teams * min(job.samples_a_team, self.samples_a_team) // signals.signal_size
        return Plan(n_teams, min(chunk_size, max(wanted, -(-n_teams // job.jobs_a_signal))))

    def max_teams(self) -> int:
        return 1


class NativeBackend(HostBackend):
    name = "native"
    samples_a_team = 2**21  # enough to hide the start of the threads
    may_pace = True

    @staticmethod
    def probe() -> str:
        try:
            return f"{native.instruction_set()} kernels on {thread_count()} threads"
        except ImportError as error:
            raise BackendError(
                f"the extension is not built ({error}); reinstall gpudecomp with GCC or Clang and "
                "the Python headers present"
            ) from error

    def max_teams(self) -> int:
        return thread_count()

    def run(self, operation: Operation[P], parameters: P, **arrays: Array) -> None:
        stop_if_abandoned()
        launcher = native.NativeLauncher(self.n_teams, stop_if_abandoned)
        operation.launch(launcher, parameters, **arrays)

    def check(self, operation: Operation[Any], dtype: Any) -> None:
        check_parity(operation, dtype, native.NativeLauncher(self.max_teams()), np)


class NumpyBackend(HostBackend):
    name = "numpy"
    samples_a_team = 2**16  # the temporaries of larger chunks fall out of the cache
    may_pace = False

    @staticmethod
    def probe() -> str:
        return f"NumPy {np.__version__}"

    def run(self, operation: Operation[P], parameters: P, **arrays: Array) -> None:
        with interruptible():
            operation.reference(parameters, **arrays)

    def cost(self, operation: Operation[P], parameters: P) -> Cost:
        return Cost(*operation.reference_bytes(parameters))

    def check(self, operation: Operation[Any], dtype: Any) -> None:
        """This backend is the reference."""
