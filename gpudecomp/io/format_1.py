"""The axes of a result in format version 1, which stored names but no roles."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..adapters.mne import UNITS
from ..adapters.xarray import batch_named
from ..data.attributes import Attributes, describe
from ..data.axes import Axes, Axis, Event, Role, Source
from ..data.labels import CHANNEL_NAME, CHANNEL_TYPE, CHANNEL_UNIT, Labels
from ..data.plain import object_array
from ..errors import warn_about_data


def axes_in(
    metadata: dict[str, Any], arrays: Mapping[str, Any], batch_shape: tuple[int, ...], n_times: int
) -> Axes:
    origin, method = metadata["origin"], metadata["method"]
    is_average = method in ("cts", "ersp") or metadata["parameters"].get("average", False)
    axes = Axes.assumed((1,) * is_average + batch_shape, n_times)
    axes = replace(axes, batch=axes.batch[is_average:])

    # Names that a user gave as an array were stored among the arrays.
    names, labels = (
        tuple(np.asarray(arrays[key]).tolist()) if key in arrays else _tuple(metadata[key])
        for key in ("channel_names", "trial_labels")
    )
    dims, n_batch = origin.get("dims", []), len(batch_shape)
    if len(dims) == n_batch or (is_average and len(dims) > n_batch):
        axes = replace(axes, batch=batch_named(dims[len(dims) - n_batch :], batch_shape))
    elif method == "instantaneous" and names is None and n_batch > 2:  # with components, or not
        unknown = (Axis(f"batch_{k}", Role.OTHER, n, False) for k, n in enumerate(batch_shape))
        axes = replace(axes, batch=tuple(unknown))
    elif n_batch == 1 and names is not None and len(set(names)) == 1 < len(names):
        axes = replace(axes, batch=(Axis("trial", Role.TRIAL, len(names)),))

    events = tuple(Event(*event) for event in metadata["events"])
    stated = Attributes(metadata["fs"], None, events, metadata["tmin"], None)
    for attempt in (
        stated._replace(channel_names=names, trial_labels=labels),
        stated._replace(channel_names=names),
        stated._replace(trial_labels=labels),
        stated,
    ):
        try:
            axes = describe(axes, batch_shape, n_times, attempt)
            break
        except ValueError as error:
            warn_about_data(f"the file's labels do not fit its arrays, and are left out: {error}")

    if "kind" in origin:
        notes = {key: origin[key] for key in ("kind", "event_id", "first_samp") if key in origin}
        axes = replace(axes, source=Source("mne", notes), n_averaged=origin.get("nave"))
    return _with_types(axes, origin.get("channel_types"))


def _with_types(axes: Axes, types: dict[str, str] | None) -> Axes:
    if not types or axes.channel_names is None:
        return axes
    names, listed = axes.labels[CHANNEL_NAME], [types.get(n, "misc") for n in axes.channel_names]
    columns = {CHANNEL_TYPE: listed, CHANNEL_UNIT: [*map(UNITS.get, listed)]}
    shape = names.values.shape
    return axes.labelled(
        {key: Labels(names.dims, object_array(c).reshape(shape)) for key, c in columns.items()}
    )


def _tuple(items: list[Any] | None) -> tuple[Any, ...] | None:
    return None if items is None else tuple(items)
