"""Takes in whatever a method is given, without importing a library that is not in use."""

import sys
from typing import Any, NamedTuple

import numpy as np

from ..data.arrays import Array, namespace
from ..data.attributes import Attributes, describe
from ..data.axes import Axes
from ..data.checks import check_int, check_rate
from ..data.coerce import as_real_array
from ..data.recording import Recording
from .mne import from_mne
from .pandas import from_pandas
from .xarray import from_xarray


class _Unstated(int):
    """An axis that the caller did not give."""


LAST: int = _Unstated(-1)
"""The default of ``axis=``: the last, unless the object has another for time."""


class Intake(NamedTuple):
    data: Array
    """With time last."""
    mask: np.ndarray | None
    """Of a masked array, laid out like the data."""
    axes: Axes
    order: tuple[int, ...]
    """For each axis of the data, which one it is in a bare array that goes with the input."""
    lineage: tuple[Any, ...] = ()


def take_in(x: Any, axis: int, fs: float | None) -> Intake:
    order = None
    if _is_a(x, "xarray", "DataArray") and x.ndim:
        # To -1, an axis that is named time is the last, and a bare array has it there.
        given = _checked(axis, x.ndim)
        x, moved = from_xarray(x, None if axis == -1 else given)
        order = tuple(range(len(moved))) if axis == -1 else moved
    elif _is_a(x, "pandas", "DataFrame") or _is_a(x, "pandas", "Series"):
        rows_are_time = _checked(axis, x.ndim) == 0 or is_unstated(axis)
        order = tuple(range(x.ndim))[:: -1 if rows_are_time else 1]
        x = from_pandas(x, rows_are_time, fs)

    recording = as_recording(x)
    data, mask = as_real_array(x if recording is None else recording.data)
    time = data.ndim - 1 if order is not None else _checked(axis, data.ndim)
    if time != data.ndim - 1:
        data = namespace(data).moveaxis(data, time, -1)
        mask = None if mask is None else np.moveaxis(mask, time, -1)
    if recording is None:
        axes = Axes.assumed(data.shape[:-1], data.shape[-1])
    elif time == data.ndim - 1:
        axes = recording.axes
    else:
        axes = _with_time_elsewhere(recording, data.shape)
    order = order or (*(k for k in range(data.ndim) if k != time), time)
    axes = axes.retimed(check_rate(fs, axes.fs), axes.tmin)
    return Intake(data, mask, axes, order, recording.lineage if recording else ())


def as_recording(x: Any) -> Recording | None:
    """A recording, a series of ours or an object of MNE as a recording. None for anything else."""
    if isinstance(x, Recording):
        return x
    if hasattr(type(x), "_as_recording"):
        recording: Recording = x._as_recording()
        return recording
    if _is_a(x, "xarray", "Dataset"):
        raise TypeError(f"x must be one variable of the Dataset, one of {list(x.data_vars)}")
    is_mne = any(kind.__module__.partition(".")[0] == "mne" for kind in type(x).__mro__)
    return from_mne(x) if is_mne and hasattr(x, "info") else None


def in_order_of(axes: Axes, x: Any) -> Any | None:
    """The values of a DataArray, laid out by its names along the axes. None for anything else."""
    if not _is_a(x, "xarray", "DataArray") or not set(x.dims) <= set(axes.names):
        return None
    return x.expand_dims([n for n in axes.names if n not in x.dims]).transpose(*axes.names).data


def is_unstated(axis: int) -> bool:
    return isinstance(axis, _Unstated)


def _is_a(x: Any, library: str, name: str) -> bool:
    return isinstance(x, getattr(sys.modules.get(library), name, ()))


def _checked(axis: int, ndim: int) -> int:
    return check_int("axis", axis, -ndim, ndim - 1) % ndim


def _with_time_elsewhere(recording: Recording, shape: tuple[int, ...]) -> Axes:
    """A recording built with time first keeps its clock. That of a source was for another axis."""
    if recording.known is not None and recording.known.source.library:
        return Axes.assumed(shape[:-1], shape[-1])
    stated = Attributes.of(recording)
    if len(stated.channel_names or ()) != shape[-2]:
        stated = stated._replace(channel_names=None)
    if len(stated.trial_labels or ()) != shape[0]:
        stated = stated._replace(trial_labels=None)
    return describe(None, shape[:-1], shape[-1], stated)
