"""What all results share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from os import PathLike
from typing import Any, Self

import numpy as np

from .arrays import Array, is_on_device, to_host
from .job import Job
from .select import run_job
from .signals import Signals


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ABC):
    """Arrays for a batch of signals. Index it to pick trials or channels.

    A subclass marks the fields whose leading axes are the batch by the annotation ``Array``.

    Attributes
    ----------
    method, parameters, backend
        What made the result.
    fs : float or None
        The sampling rate in Hz.
    channel_names : tuple of str or None
        The names along the last batch axis.
    """

    method: str
    parameters: dict[str, Any]
    backend: str
    fs: float | None = None
    channel_names: tuple[str, ...] | None = None

    @property
    @abstractmethod
    def batch_shape(self) -> tuple[int, ...]:
        """The leading axes of the arrays: trials, channels or both."""

    def __repr__(self) -> str:
        name, array = next(iter(self._arrays().items()))
        rate = "" if self.fs is None else f" at {self.fs:g} Hz"
        return (
            f"<{type(self).__name__} by {self.method} on {self.backend}: "
            f"{name} {array.shape} of {array.dtype}{rate}>"
        )

    def __len__(self) -> int:
        if not self.batch_shape:
            raise TypeError("the result of one signal has no trials to count or pick")
        return self.batch_shape[0]

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Self]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, index: Any) -> Self:
        """Pick signals by a NumPy index over the batch axes."""
        index = index if isinstance(index, tuple) else (index,)
        n_batch_axes = len(self.batch_shape)
        on_host = tuple(to_host(i) if is_on_device(i) else i for i in index)
        try:
            np.broadcast_to(0, self.batch_shape)[on_host]
        except IndexError as error:
            raise IndexError(
                f"an index picks among the batch of shape {self.batch_shape}: {error}"
            ) from None
        picked: dict[str, Any] = {
            name: array[index + (slice(None),) * (array.ndim - n_batch_axes)]
            for name, array in self._arrays().items()
        }
        return replace(self, **picked, channel_names=self._picked_names(on_host))

    def save(self, path: str | PathLike[str]) -> None:
        """Write an .npz file, which `load` and ``numpy.load`` open."""
        from ..io.results import save

        save(self, path)

    def _arrays(self) -> dict[str, Array]:
        """The fields whose leading axes are the batch."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.type == "Array"}

    def _picked_names(self, index: tuple[Any, ...]) -> tuple[str, ...] | None:
        """The channel names after indexing, if the last axis still has one name a position."""
        if self.channel_names is None:
            return None
        names = np.broadcast_to(np.array(self.channel_names), self.batch_shape or 1)
        picked = np.atleast_1d(names[index])
        if picked.size == 0:
            return None
        first = picked[(0,) * (picked.ndim - 1)]
        return tuple(first.tolist()) if (picked == first).all() else None


def provenance(
    method: str, parameters: dict[str, Any], backend: str, signals: Signals
) -> dict[str, Any]:
    """The fields of `Result` itself."""
    return {
        "method": method,
        "parameters": parameters,
        "backend": backend,
        "fs": signals.fs,
        "channel_names": signals.channel_names,
    }


def run_for_result(
    job: Job, signals: Signals, backend: str | None, parameters: dict[str, Any]
) -> dict[str, Any]:
    """Run a job, and return its arrays with the fields of `Result`."""
    arrays, ran_on = run_job(job, signals, backend)
    return arrays | provenance(job.name, parameters, ran_on, signals)


def repeat_over_channels(
    fields: dict[str, Any], shared: Iterable[str], signals: Signals
) -> dict[str, Any]:
    """Give the arrays that a trial's channels share a channel axis, without copying them."""
    batch, repeated = signals.batch_shape, {}
    for name in shared:
        own = fields[name].shape[len(batch) :]
        one = fields[name].reshape((*batch, 1, *own))
        repeated[name] = signals.xp.broadcast_to(one, (*batch, signals.n_channels, *own))
    return fields | repeated
