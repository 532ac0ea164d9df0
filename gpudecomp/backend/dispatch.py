"""Runs a job now, or for lazy input adds it to a chain."""

from ..data.arrays import Array, is_lazy
from ..inputs.signals import Signals
from .job import Job
from .lazy.steps import run_lazily
from .run import backend_asked, run_in_memory


def run_job(job: Job, signals: Signals, backend: str | None) -> tuple[dict[str, Array], str]:
    """Return the job's arrays, and the name of the backend that ran it.

    Outputs are shaped like the batch, and totals have a leading axis of groups.
    """
    if is_lazy(signals.data):
        return run_lazily(job, signals, backend_asked(backend)), "dask"
    return run_in_memory(job, signals, backend)
