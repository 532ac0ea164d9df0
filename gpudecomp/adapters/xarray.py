"""xarray's DataArray in, and its Dataset and DataArray out."""

import json
from collections.abc import Collection
from copy import deepcopy
from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.axes import Axes, Axis, Role, Source, unused_name
from ..data.checks import check_rate
from ..data.clock import Clock, UnevenTimesError, read_clock, seconds_a_unit
from ..data.labels import (
    CHANNEL_NAME,
    CHANNEL_UNIT,
    COLUMN,
    COORDINATE,
    HERTZ,
    TRIAL_LABEL,
    TRIAL_NUMBER,
    Labels,
)
from ..data.named_arrays import NamedArrays
from ..data.plain import object_array
from ..data.recording import Recording
from ..optional import require

RATE_NAMES = ("fs", "sfreq", "srate", "fsample", "sampling_rate", "sample_rate", "samplerate")
_CHANNELS_THAT_MOVE = ("channel", "channels", "ch_name", "ch_names", "chan")
_DIMS = {
    Role.TIME: ("time", "times", "t", "sample", "samples"),
    Role.CHANNEL: (
        *_CHANNELS_THAT_MOVE,
        "ch",
        "chans",
        "electrode",
        "electrodes",
        "sensor",
        "sensors",
    ),
    Role.TRIAL: ("trial", "trials", "epoch", "epochs"),
    Role.COMPONENT: ("component", "components"),
}
_CONDITIONS = ("label", "labels", "condition", "conditions", "cond", "event", "events", "class")


def from_xarray(x: Any, axis: int | None) -> tuple[Recording, tuple[int, ...]]:
    """Time goes last, and a dimension named channel before it. Also gives that order of the axes.

    Time is the axis given, or else the dimension named so, or else the last.
    """
    given = [str(dim) for dim in x.dims]
    named_time = dim_with_role(given, Role.TIME)
    time = (named_time or given[-1]) if axis is None else given[axis]
    others = [dim for dim in given if dim != time]
    channel = dim_with_role(others, Role.CHANNEL)
    if channel is not None and channel.lower() in _CHANNELS_THAT_MOVE:
        others.sort(key=lambda dim: dim == channel)
    order = tuple(given.index(dim) for dim in (*others, time))
    x = x.transpose(*(x.dims[k] for k in order))

    batch = batch_named(others, x.shape[:-1])
    clock = _clock(x) if named_time in (None, time) else Clock()
    labels = _coordinates(x) | clock.labels(time)
    stated = next((float(x.attrs[key]) for key in x.attrs if str(key).lower() in RATE_NAMES), None)
    notes = {"name": x.name, "attrs": deepcopy(x.attrs), "dims": given, "stacked": _stacked(x)}
    axes = Axes(
        batch,
        (Axis(time, Role.TIME, x.shape[-1], is_stated=time == named_time),),
        labels | _about_signals(x, batch, labels),
        check_rate(stated if named_time in (None, time) else None, clock.fs),
        clock.tmin,
        source=Source("xarray", notes),
    )
    return Recording._of(x.data, axes), order


def batch_named(names: list[str], sizes: tuple[int, ...]) -> tuple[Axis, ...]:
    """Axes whose roles follow from their names."""
    roles = {dim_with_role(names, role): role for role in _DIMS if role is not Role.TIME}
    return tuple(Axis(n, roles.get(n, Role.OTHER), k) for n, k in zip(names, sizes, strict=True))


def dim_with_role(dims: list[str], role: Role) -> str | None:
    by_name = {dim.lower(): dim for dim in dims}
    return next((by_name[name] for name in _DIMS[role] if name in by_name), None)


def to_dataset(named: NamedArrays) -> Any:
    about = named.about | {"fs": named.axes.fs, "parameters": json.dumps(named.about["parameters"])}
    attrs = {k: about[k] for k in ("method", "backend", "fs", "parameters") if about[k] is not None}
    dims = {dim for dims in named.dims.values() for dim in dims}
    variables = {unused_name(k, dims): (named.dims[k], array) for k, array in named.arrays.items()}
    dataset = require("xarray", "scale").Dataset(
        variables, coordinates(named.axes, variables), attrs
    )
    return _restacked(dataset, named.axes)


def to_dataarray(array: Array, axes: Axes) -> Any:
    """With the name, the attributes and the order of dimensions of a source from xarray."""
    notes = axes.source.notes if axes.source.library == "xarray" else {}
    attrs = deepcopy(notes.get("attrs", {} if axes.fs is None else {"fs": axes.fs}))
    coords = coordinates(axes, ())
    if notes and COORDINATE + axes.names[-1] in axes.labels:  # its own times are enough
        coords = {k: v for k, v in coords.items() if COORDINATE + k in axes.labels}
    x = require("xarray", "scale").DataArray(array, coords, axes.names, notes.get("name"), attrs)
    first = [name for name in notes.get("dims", ()) if name in axes.names]
    return _restacked(x.transpose(..., *first), axes)


def coordinates(axes: Axes, taken: Collection[str]) -> dict[str, tuple[Any, ...]]:
    """The dimensions, values and attributes of each, under names other than those ``taken``."""
    coords: dict[str, tuple[Any, ...]] = {}

    def add(name: str, labels: Labels, **attrs: Any) -> None:
        dims = [dim for dim in axes.names if labels.dims != (dim,)]
        attrs = deepcopy(labels.notes.get("attrs", attrs))
        coords[unused_name(name, [*taken, *coords, *dims])] = (
            labels.dims,
            labels.values.copy(),
            attrs,
        )

    for name, labels in axes.family(COORDINATE).items():
        add(name, labels)
    if HERTZ in axes.labels:
        add(axes.labels[HERTZ].dims[0], axes.labels[HERTZ], units="Hz")
    if axes.time is not None and (seconds := axes.seconds()) is not None and "time" not in coords:
        add("time", Labels((axes.time.name,), seconds), long_name="time in seconds")
    if axes.source.library != "xarray":
        for name, key in (("channel", CHANNEL_NAME), ("label", TRIAL_LABEL)):
            if key in axes.labels and name not in coords:
                add(name, axes.labels[key])
    for labels in axes.family(COLUMN).values():
        add(str(labels.notes["name"]), labels)
    return coords


def _clock(x: Any) -> Clock:
    """From the dimension's own coordinate, or else from one along it that is named time."""
    time = x.dims[-1]
    along = [str(name) for name, coord in x.coords.items() if coord.dims == (time,)]
    timed = dim_with_role([name for name in along if name != time], Role.TIME)
    for name in (time if time in x.coords else None, timed):
        if name is None:
            continue
        units = str(x[name].attrs.get("units", x[name].attrs.get("unit", "")))
        unit = seconds_a_unit(units or str(name))
        if units and unit is None and x[name].dtype.kind not in "mM":  # such as samples
            continue
        try:
            if (clock := read_clock(_values(x[name]), unit)).fs:
                return clock
        except UnevenTimesError:
            raise ValueError(
                "the time coordinate of x must rise evenly; resample, or give cts the plain values "
                "and their sample_times"
            ) from None
    return Clock()


def _values(coord: Any) -> np.ndarray:
    return np.array(coord.values)


def _stacked(x: Any) -> dict[str, list[str]]:
    """The levels of each dimension that has a MultiIndex."""
    indexes = {dim: x.indexes[dim] for dim in x.dims if dim in x.indexes}
    return {str(dim): [*map(str, i.names)] for dim, i in indexes.items() if i.nlevels > 1}


def _restacked(x: Any, axes: Axes) -> Any:
    for dim, levels in axes.source.notes.get("stacked", {}).items():
        if all(level in x.coords and x[level].dims == (dim,) for level in levels):
            x = x.set_index({dim: levels})
    return x


def _coordinates(x: Any) -> dict[str, Labels]:
    return {
        COORDINATE + str(name): Labels(
            tuple(map(str, coord.dims)), _values(coord), {"attrs": deepcopy(coord.attrs)}
        )
        for name, coord in x.coords.items()
        if name not in _stacked(x)
    }


def _about_signals(x: Any, batch: tuple[Axis, ...], coords: dict[str, Labels]) -> dict[str, Labels]:
    """The channels' names and unit, and the trials' numbers and conditions."""
    by_name = {key.removeprefix(COORDINATE).lower(): labels for key, labels in coords.items()}
    dims = {axis.role: axis.name for axis in batch}
    labels = {}

    def first_along(role: Role, names: tuple[str, ...]) -> Labels | None:
        along = (dims[role],) if role in dims else ()
        return next((by_name[n] for n in names if n in by_name and by_name[n].dims == along), None)

    def as_text(found: Labels) -> Labels:
        texts = object_array([str(value) for value in found.values.flat])
        return Labels(found.dims, texts.reshape(found.values.shape))

    if Role.CHANNEL in dims:
        values = next(x[dim].values for dim in x.dims if str(dim) == dims[Role.CHANNEL])
        labels[CHANNEL_NAME] = as_text(Labels((dims[Role.CHANNEL],), values))
    elif found := first_along(Role.CHANNEL, _DIMS[Role.CHANNEL]):
        labels[CHANNEL_NAME] = as_text(found)
    if isinstance(unit := x.attrs.get("units"), str):
        labels[CHANNEL_UNIT] = Labels((), np.array(unit, object))

    if Role.TRIAL in dims:
        along = (dims[Role.TRIAL],)
        labels[TRIAL_NUMBER] = Labels(along, np.arange(x.sizes[along[0]]))
        texts = [v for v in coords.values() if v.dims == along and v.values.dtype.kind in "OUT"]
        found = first_along(Role.TRIAL, _CONDITIONS) or (texts[0] if len(texts) == 1 else None)
        labels |= {TRIAL_LABEL: as_text(found)} if found else {}
    elif first_along(Role.TRIAL, _DIMS[Role.TRIAL]):  # one trial was picked
        labels[TRIAL_NUMBER] = Labels((), np.array(0))
    return labels
