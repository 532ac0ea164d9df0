"""Runs a job now, or for lazy input adds it to a chain."""

from ..data.arrays import Array, device_of, is_lazy
from ..errors import merged_warnings
from ..inputs.signals import Signals
from .job import Job
from .lazy.steps import run_lazily
from .progress import Progress
from .run import backend_asked, run_in_memory


def run_job(job: Job, signals: Signals, backend: str | None) -> tuple[dict[str, Array], str]:
    """Return the job's arrays, and the name of the backend that ran it.

    Outputs are shaped like the batch, and totals have a leading axis of groups.
    """
    if is_lazy(signals.data):
        return run_lazily(job, signals, backend_asked(backend)), "dask"
    if job.spans is None or not job.spans.also_in_memory:
        return run_in_memory(job, signals, backend)
    spans, parts = job.spans.make(signals.n_times), []
    with merged_warnings(), Progress(job.name, len(spans), unit=None) as progress:
        for span in spans:
            parts.append(run_in_memory(span.job, signals.cut(span.samples), backend))
            progress.reach(len(parts))
    with device_of(signals.data):
        joined = {k: signals.xp.concatenate([own[k] for own, _ in parts], -1) for k in job.outputs}
    return joined, parts[0][1]
