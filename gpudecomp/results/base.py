"""What all results share."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from typing import Any, Self

import numpy as np

from ..backend.job import Job
from ..backend.select import run_job
from ..backend.signals import Signals
from ..data.arrays import Array, device_of, is_lazy, is_on_device, namespace, to_host
from ..data.recording import Event, Recording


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
    trial_labels : tuple of str or None
        The labels along the first.
    tmin, events, origin, template, lineage
        As in the `Recording` that came in.
    """

    method: str
    parameters: dict[str, Any]
    backend: str
    fs: float | None = None
    channel_names: tuple[str, ...] | None = None
    trial_labels: tuple[str, ...] | None = None
    tmin: float = 0.0
    events: tuple[Event, ...] = ()
    origin: dict[str, Any] = field(default_factory=dict)
    template: Any = None
    lineage: tuple[Any, ...] = ()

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
            name: _pick(array, on_host + (slice(None),) * (array.ndim - n_batch_axes))
            for name, array in self._arrays().items()
        }
        if any(not isinstance(i, slice) or i != slice(None) for i in index):
            picked["origin"] = {k: v for k, v in self.origin.items() if k != "dims"}
            picked["template"] = None if type(self.template) is dict else self.template
        names, labels = (self._picked_names(on_host, axis) for axis in (-1, 0))
        return replace(
            self,
            **picked,
            channel_names=names,
            trial_labels=labels,
            lineage=self._then([i.tolist() if isinstance(i, np.ndarray) else i for i in on_host]),
        )

    def compute(self) -> Self:
        """Bring a lazy result into memory, in one pass. Any other is returned as it is."""
        arrays = self._arrays()
        if not any(map(is_lazy, arrays.values())):
            return self
        return replace(self, **sys.modules["dask"].compute(arrays)[0], lineage=())

    def save(self, path: str | PathLike[str]) -> None:
        """Write an .npz file, a .mat file for MATLAB, or a .zarr store. `load` opens them.

        A lazy result streams into a store, and after an interruption the same call resumes.
        """
        from ..io.results import save

        save(self, path)

    def to_xarray(self) -> Any:
        """Give the arrays as an xarray Dataset, with named axes and coordinates."""
        from ..io.export import to_xarray

        return to_xarray(self)

    def _then(self, *step: object) -> tuple[Any, ...]:
        return (*self.lineage, repr(step)) if self.lineage else ()

    def _provenance(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(Result)}

    def _as_recording(self, data: Array) -> Recording:
        """Other signals, described as those that came in."""
        about = (self.events, self.tmin, self.trial_labels, self.origin, self.template)
        return Recording(data, self.fs, None, *about, self._then(self.method, self.parameters))

    def _arrays(self) -> dict[str, Array]:
        """The fields whose leading axes are the batch."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.type == "Array"}

    def _picked_names(self, index: tuple[Any, ...], axis: int) -> tuple[str, ...] | None:
        """After indexing, the names along the first or the last axis, if it still has them."""
        names, batch = self.channel_names if axis else self.trial_labels, self.batch_shape
        if names is None or (axis == 0 and not batch):
            return None
        along = np.array(names).reshape(-1, *[1] * (0 if axis else len(batch) - 1))
        picked = np.broadcast_to(along, batch or 1)[index]
        if axis == 0 and np.ndim(picked) < len(batch) and not isinstance(index[0], slice):
            return None  # the trial axis is gone
        picked = np.moveaxis(np.atleast_1d(picked), axis, -1)
        if picked.size == 0:
            return None
        first = picked[(0,) * (picked.ndim - 1)]
        return tuple(first.tolist()) if (picked == first).all() else None


def _pick(array: Array, index: tuple[Any, ...]) -> Array:
    """``array[index]``, for an index that lies on the host."""
    if not is_on_device(array):
        return array[index]
    parts: list[Any] = []
    with device_of(array):
        for part in index:
            if np.ndim(part) == 0:
                parts.append(part.item() if isinstance(part, np.ndarray) else part)
                continue
            # With a boolean index CuPy would wait, and take 5 bytes for every element.
            part = np.asarray(part)
            numbers = part.nonzero() if part.dtype == bool else [part.astype(np.intp)]
            parts += map(namespace(array).asarray, numbers)
        return array[tuple(parts)]


def provenance(
    method: str, parameters: dict[str, Any], backend: str, signals: Signals, pooled: bool = False
) -> dict[str, Any]:
    """The fields of `Result` itself. A result that is ``pooled`` over trials has no labels."""
    source = signals.recording or Recording(None)
    return {
        "method": method,
        "parameters": parameters,
        "backend": backend,
        "fs": signals.fs,
        "channel_names": signals.channel_names,
        "trial_labels": None if pooled else source.trial_labels,
        "tmin": signals.tmin,
        "events": source.events,
        "origin": source.origin,
        "template": source.template,
        "lineage": source.lineage or ((signals.data,) if is_lazy(signals.data) else ()),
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
