"""Chooses a backend and runs a job on it."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .arrays import Array, device_of, is_lazy, is_on_device, to_host
from .base import Backend, BackendError, BackendWarning
from .checks import check_choice
from .gpu import CupyBackend, free_device_memory
from .host import NativeBackend, NumpyBackend
from .job import Job, allocate
from .lazy import run_lazily
from .memory import DEFAULT_LIMIT, free_host_memory, refuse_if_too_large
from .progress import Progress
from .settings import BACKEND_NAMES, current
from .signals import Signals

BACKENDS: dict[str, type[Backend]] = {
    backend.name: backend for backend in (CupyBackend, NativeBackend, NumpyBackend)
}

_unusable: dict[str, str] = {}
"""Why a backend cannot be used, once that is known."""
_warned: set[str] = set()


@dataclass(frozen=True)
class BackendStatus:
    """Whether a backend works here, and on what or why not. It is true if the backend works."""

    available: bool
    detail: str

    def __bool__(self) -> bool:
        return self.available


def backends() -> dict[str, BackendStatus]:
    """Report on each backend, in the order in which ``"auto"`` tries them.

    Examples
    --------
    >>> import gpudecomp as gd
    >>> list(gd.backends())
    ['cupy', 'native', 'numpy']
    >>> gd.backends()["numpy"].available
    True
    """
    return {name: _status(name) for name in BACKENDS}


def run_job(job: Job, signals: Signals, backend: str | None) -> tuple[dict[str, Array], str]:
    """Return the job's arrays, and the name of the backend that ran it.

    Outputs are shaped like the batch, and totals have a leading axis of groups.
    """
    asked = current().backend if backend is None else backend
    check_choice("backend", asked, BACKEND_NAMES)
    if is_lazy(signals.data):
        return run_lazily(run_job, job, signals, asked, current().memory_limit), "dask"
    with device_of(signals.data):
        if asked != "auto" and not (status := _status(asked)):
            raise BackendError(f"backend={asked!r} cannot run: {status.detail}")
        out = _allocate_result(job, signals)
        signals.check_finite()
        for name in _automatic_choices() if asked == "auto" else [asked]:
            try:
                totals = _execute(BACKENDS[name](), job, signals, out)
                break
            except BackendError as error:
                if asked != "auto":
                    raise
                _unusable[name] = str(error)
                _warn_once(f"{error}; falling back to the CPU")
        shaped = {key: a.reshape(signals.batch_shape + a.shape[1:]) for key, a in out.items()}
    return shaped | totals, name


def _status(name: str) -> BackendStatus:
    if name in _unusable:
        return BackendStatus(False, _unusable[name])
    try:
        return BackendStatus(True, BACKENDS[name].probe())
    except BackendError as error:
        _unusable[name] = str(error)
        return BackendStatus(False, str(error))


def _automatic_choices() -> Iterator[str]:
    for name in BACKENDS:
        if _status(name):
            if name == "numpy":
                _warn_once(f"gpudecomp runs on its slow 'numpy' backend: {_unusable['native']}")
            yield name


def _warn_once(message: str) -> None:
    if message not in _warned:
        _warned.add(message)
        warnings.warn(message, BackendWarning, stacklevel=2)


def _allocate_result(job: Job, signals: Signals) -> dict[str, Array]:
    n_bytes = len(signals) * job.output_bytes + job.totals.nbytes
    if is_on_device(signals.data):
        refuse_if_too_large("The result", n_bytes, free_device_memory(), "GPU memory")
    elif n_bytes > DEFAULT_LIMIT:  # asking costs more than a small call does
        refuse_if_too_large("The result", n_bytes, free_host_memory(), "memory")
    return allocate(job.outputs, signals.xp, len(signals))


def _execute(
    backend: Backend, job: Job, signals: Signals, out: dict[str, Array]
) -> dict[str, Array]:
    if len(signals) == 0:
        return job.totals.zeros(signals.xp, 1)
    backend.signals = signals
    with Progress(job.name, len(signals)) as progress:
        totals = backend.execute(job, signals, out, progress.reach)
    place = signals.xp.asarray if is_on_device(signals.data) else to_host
    totals = {name: place(array) for name, array in totals.items()}
    if signals.invalid is not None:
        for array in out.values():
            array[signals.invalid] = np.nan if array.dtype.kind in "fc" else 0
        for array in totals.values():
            array[signals.invalid.reshape(-1, len(array)).any(axis=0)] = np.nan
    return totals
