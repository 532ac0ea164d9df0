"""Picks a backend, checks and converts input, cuts a batch into chunks, and holds the settings.

A method wraps its input in `Signals`, describes its work on one chunk as a `Job`, and calls
`run_job`. That keeps the promises in docs/guarantees.md for it.
"""

from .arrays import Array
from .base import Backend
from .errors import BackendError, BackendWarning
from .job import Cost, Job, Output
from .recording import Event, Recording
from .select import BackendStatus, backends, run_job
from .settings import config
from .signals import Signals
from .totals import Totals

__all__ = [
    "Array",
    "Backend",
    "BackendError",
    "BackendStatus",
    "BackendWarning",
    "Cost",
    "Event",
    "Job",
    "Output",
    "Recording",
    "Signals",
    "Totals",
    "backends",
    "config",
    "run_job",
]
