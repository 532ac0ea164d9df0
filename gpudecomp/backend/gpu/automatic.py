"""Whether host input is worth sending to a GPU. It needs neither CuPy nor a device to tell.

Every figure is an estimate, for a recent large GPU.
"""

from typing import NamedTuple

from ...inputs.signals import Signals
from ..job import Job
from ..settings import thread_count

FIXED_SECONDS = 0.01
"""What a call on the GPU costs in setting up, launches and waits, with a margin."""
BYTES_PER_SECOND = 20e9
"""Between host arrays and the device."""
GPU_CORES = 64
"""The CPU cores that a full GPU is worth. Each busy team is worth one, up to that."""
NUMPY_SLOWDOWN = 10


class Load(NamedTuple):
    """What a call, or a chain of calls, asks of a machine."""

    seconds: float
    """Of one core, on "native"."""
    n_items: int
    copied_bytes: int

    @classmethod
    def of(cls, job: Job, signals: Signals) -> "Load":
        n_signals = signals.n_signals
        return cls(
            1e-9 * job.nanoseconds_per_sample * signals.signal_size * n_signals,
            max(1, n_signals * job.items_per_signal),
            n_signals * (signals.signal_bytes + job.output_bytes) + job.reduction.nbytes,
        )


def gpu_would_win(job: Job, signals: Signals, has_native: bool) -> bool:
    return not job.stays_with_input and pays_on_gpu(Load.of(job, signals), has_native)


def pays_on_gpu(load: Load, has_native: bool, n_threads: int | None = None) -> bool:
    """Without "native", the CPU would have to use "numpy"."""
    on_cpu = load.seconds if has_native else NUMPY_SLOWDOWN * load.seconds
    if on_cpu <= FIXED_SECONDS:
        return False
    on_cpu /= min(load.n_items, n_threads or thread_count()) if has_native else 1
    on_device = load.seconds / min(load.n_items, GPU_CORES)
    return FIXED_SECONDS + max(load.copied_bytes / BYTES_PER_SECOND, on_device) < on_cpu
