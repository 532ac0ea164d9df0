"""Runs a job: picks a backend, bounds memory, cuts a batch into chunks, and holds the settings.

A method makes `Signals` of its input, describes its work on one chunk as a `Job`, and calls
`run_job`. That keeps the promises in docs/guarantees.md for it.
"""

from .base import Backend
from .cost import Cost
from .dispatch import run_job
from .job import Job, Span, Spans
from .passes import by_signal, for_blocks
from .ragged import for_each_length
from .reduction import Reduction
from .run import BackendStatus, backends
from .settings import config

__all__ = [
    "Backend",
    "BackendStatus",
    "Cost",
    "Job",
    "Reduction",
    "Span",
    "Spans",
    "backends",
    "by_signal",
    "config",
    "for_blocks",
    "for_each_length",
    "run_job",
]
