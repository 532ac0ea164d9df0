"""The CuPy backend."""

from collections.abc import Callable
from functools import cache
from typing import Any

from ..kernels.cuda import CudaLauncher
from .arrays import Array, is_on_device
from .base import Backend, BackendError
from .job import Cost, Job
from .memory import DEFAULT_LIMIT, make_plan
from .operation import Operation, P
from .parity import check_parity
from .signals import Signals
from .streams import N_LANES, run_in_place, run_streamed

TEAMS_PER_MULTIPROCESSOR = 8  # more than can be resident, so that unequal signals even out
MAX_DEFAULT_LIMIT = 2**31


class CupyBackend(Backend):
    name = "cupy"
    most_partial_sums = 256

    def __init__(self) -> None:
        import cupy

        self.xp = cupy

    @staticmethod
    def probe() -> str:
        try:
            import cupy
        except ImportError as error:
            reason = "is not installed" if error.name == "cupy" else "does not import"
            raise BackendError(
                f"CuPy {reason}; install gpudecomp[cuda12] or gpudecomp[cuda13]"
            ) from error
        try:
            device = cupy.cuda.Device()
            _, total = device.mem_info  # needs a context, which a forked child cannot have
            name = cupy.cuda.runtime.getDeviceProperties(device.id)["name"].decode()
        except Exception as error:
            raise BackendError(f"CuPy finds no usable GPU ({error})") from error
        return f"{name}, sm_{device.compute_capability}, {total / 2**30:.0f} GiB"

    def run(self, operation: Operation[P], parameters: P, **arrays: Array) -> None:
        self.check(operation, operation.kernel.float_type(arrays))
        operation.launch(CudaLauncher(self.n_teams), parameters, **arrays)

    def check(self, operation: Operation[Any], dtype: Any) -> None:
        failure = first_use_failure(operation, dtype, self.xp.cuda.Device().id)
        if failure is not None:
            raise BackendError(failure)

    def execute(
        self, job: Job, signals: Signals, out: dict[str, Array], report: Callable[[int], None]
    ) -> dict[str, Array]:
        own, on_device = job.cost(self), is_on_device(signals.data)
        n_copies = job.totals.n_copies(len(signals), self.most_partial_sums, 2**26)
        cost = Cost(signals.chunk_bytes, 0, job.totals.working_bytes(n_copies))
        if on_device:
            cost += own
        else:  # each lane has a pinned and a device copy of input and result
            per_lane = own.per_signal + 2 * (signals.signal_bytes + job.output_bytes)
            cost += Cost(N_LANES * per_lane, N_LANES * own.per_team, N_LANES * own.once)
        n_multiprocessors = self.xp.cuda.Device().attributes["MultiProcessorCount"]
        self.n_teams, chunk_size = make_plan(
            cost,
            len(signals),
            max_teams=TEAMS_PER_MULTIPROCESSOR * n_multiprocessors,
            default_limit=min(free_device_memory() // 2, MAX_DEFAULT_LIMIT),
            jobs_a_signal=job.jobs_a_signal,
        )

        if not on_device:  # little pinned memory, and several chunks to overlap
            lane_bytes = N_LANES * (signals.signal_bytes + job.output_bytes)
            chunk_size = min(chunk_size, max(self.n_teams, DEFAULT_LIMIT // lane_bytes))

        run = run_in_place if on_device else run_streamed
        done = 0
        while True:
            try:
                slots = job.totals.zeros(self.xp, n_copies)
                first = 0 if slots else done  # a failed chunk may have added part of itself
                for reached in run(self, job, signals, out, slots, first, chunk_size):
                    done = reached
                    report(done)
                return job.totals.fold(slots)
            except self.xp.cuda.memory.OutOfMemoryError:
                if chunk_size == 1:
                    raise
                chunk_size //= 2
            # Outside the handler, whose traceback would keep the failed attempt's buffers alive.
            self.xp.fft.config.get_plan_cache().clear()
            self.xp.get_default_memory_pool().free_all_blocks()


def free_device_memory() -> int:
    import cupy

    return int(cupy.cuda.Device().mem_info[0] + cupy.get_default_memory_pool().free_bytes())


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
