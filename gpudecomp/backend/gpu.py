"""The CuPy backend."""

from collections.abc import Callable
from contextlib import closing
from functools import cache
from typing import Any

from ..kernels.cuda import CudaLauncher
from .arrays import Array, is_on_device
from .base import Backend
from .device import translated_errors, wait_for, wait_for_current_stream
from .errors import BackendError
from .gpu_plan import GpuPlan, plan_for
from .job import Cost, Job
from .operation import Operation, P
from .parity import check_parity
from .probe import probe_current_device
from .signals import Signals
from .streams import run_in_place, run_streamed


class CupyBackend(Backend):
    name = "cupy"
    most_partial_sums = 256
    lags = True

    def __init__(self) -> None:
        import cupy

        self.xp = cupy

    @staticmethod
    def probe() -> str:
        return probe_current_device()

    def run(self, operation: Operation[P], parameters: P, **arrays: Array) -> None:
        self.check(operation, operation.kernel.float_type(arrays))
        operation.launch(CudaLauncher(self.n_teams), parameters, **arrays)

    def check(self, operation: Operation[Any], dtype: Any) -> None:
        failure = first_use_failure(operation, dtype, self.xp.cuda.Device().id)
        if failure is not None:
            raise BackendError(failure)

    def plan(self, job: Job, signals: Signals, n_signals: int) -> GpuPlan:
        """How the current device would take ``n_signals`` like these. It changes nothing."""
        sums = Cost(once=job.totals.working_bytes(self._n_partial_sums(job, n_signals)))
        n_multiprocessors = self.xp.cuda.Device().attributes["MultiProcessorCount"]
        own = job.cost(self) + sums
        return plan_for(job, signals, n_signals, own, n_multiprocessors, free_device_memory())

    def execute(
        self, job: Job, signals: Signals, out: dict[str, Array], report: Callable[[int], None]
    ) -> dict[str, Array]:
        run = run_in_place if is_on_device(signals.data) else run_streamed
        done = 0

        def attempt(plan: GpuPlan) -> dict[str, Array]:
            nonlocal done
            self.n_teams = plan.n_teams
            slots = job.totals.zeros(self.xp, self._n_partial_sums(job, len(signals)))
            first = 0 if slots else done  # a failed chunk may have added part of itself
            with closing(run(self, job, signals, out, slots, first, plan)) as chunks:
                for done in chunks:
                    report(done)
            return job.totals.fold(slots)

        with translated_errors():
            plan = self.plan(job, signals, len(signals))
            while True:
                try:
                    with translated_errors():
                        return attempt(plan)
                except MemoryError:
                    plan, failed = plan.halved(job.jobs_a_signal), plan
                    if plan == failed:
                        raise
                # Outside the handler, whose traceback would keep the attempt's buffers alive.
                self._free_memory()

    def finish_chunk(self, worked: Any) -> None:
        """Wait for the event after a chunk's work. The chunk counts as done only after this."""
        wait_for(worked)

    def _n_partial_sums(self, job: Job, n_signals: int) -> int:
        return job.totals.n_copies(n_signals, self.most_partial_sums, 2**26)

    def _free_memory(self) -> None:
        wait_for_current_stream()
        self.xp.fft.config.get_plan_cache().clear()
        self.xp.get_default_memory_pool().free_all_blocks()


def free_device_memory() -> int:
    """What CuPy's pool could still hand out, within its own limit if it has one."""
    import cupy

    pool = cupy.get_default_memory_pool()
    free = cupy.cuda.Device().mem_info[0] + pool.free_bytes()
    return int(min(free, pool.get_limit() - pool.used_bytes()) if pool.get_limit() else free)


@cache
def first_use_failure(operation: Operation[Any], dtype: Any, device: int) -> str | None:
    """Compare a kernel with the CPU, once a device, with its scratch in either kind of memory."""
    import cupy

    try:
        for build in operation.builds():
            check_parity(operation, dtype, CudaLauncher(2, build), cupy)
    except BackendError as error:
        return f"{error} on GPU {device}"
    return None
