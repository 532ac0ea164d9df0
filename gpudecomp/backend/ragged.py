"""Runs a job on signals of unequal length, one length at a time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from ..inputs.signals import Signals
from .base import Backend
from .cost import Cost
from .job import Job
from .outputs import allocate, clear


def for_each_length(job_for: Callable[[int], Job], signals: Signals) -> Job:
    """A job that gives each signal the outputs of ``job_for(its length)``, padded with zeros."""
    if signals.lengths is None:
        return job_for(signals.n_times)
    longest = job_for(signals.n_times)
    try:
        job_for(int(signals.lengths.min()))
    except ValueError as error:
        raise ValueError(f"for the shortest signal, {error}") from None

    def work(backend: Backend, x: Array, out: dict[str, Array], first: int) -> None:
        xp, lengths = backend.xp, backend.lengths(first, len(x))
        clear(out)
        for n_times in np.unique(lengths).tolist():
            job, chosen = job_for(n_times), np.flatnonzero(lengths == n_times)
            rows, own = xp.asarray(chosen), allocate(job.outputs, xp, len(chosen))
            with backend.narrowed_to(backend.in_call(first, len(x))[chosen]):
                job.work(backend, xp.ascontiguousarray(x[..., :n_times][rows]), own, 0)
            for name, array in own.items():
                out[name][(rows, *map(slice, array.shape[1:]))] = array

    copies = Cost(2 * signals.signal_bytes + longest.output_bytes)
    return replace(longest, work=work, cost=lambda backend: longest.cost(backend) + copies)
