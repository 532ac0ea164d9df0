"""Whether host input is worth sending to a GPU. It needs neither CuPy nor a device to tell.

Every figure is an estimate, for a recent large GPU.
"""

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


def gpu_would_win(job: Job, signals: Signals, has_native: bool) -> bool:
    """Without "native", the CPU would have to use "numpy"."""
    work = 1e-9 * job.nanoseconds_per_sample * signals.signal_size * signals.n_signals
    on_cpu = work if has_native else NUMPY_SLOWDOWN * work
    if on_cpu <= FIXED_SECONDS or job.stays_with_input:
        return False
    n_items = max(1, signals.n_signals * job.items_per_signal)
    on_cpu /= min(n_items, thread_count()) if has_native else 1
    copies = signals.n_signals * (signals.signal_bytes + job.output_bytes) + job.reduction.nbytes
    on_gpu = FIXED_SECONDS + max(copies / BYTES_PER_SECOND, work / min(n_items, GPU_CORES))
    return on_gpu < on_cpu
