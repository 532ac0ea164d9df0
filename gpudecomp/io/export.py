"""Hands results to MNE and xarray."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..data.arrays import device_of, to_host
from ..data.checks import check_int, require_rate
from ..decompose.result import Decomposition
from ..optional import require
from ..results.base import Result
from ..spectra.result import Spectrogram, Spectrum
from .metadata import describe

_BY_NAME = {
    "components": ("component", "time"),
    "eigenvectors": ("component", "lag"),
    "step_windows": ("step",),
    "labels": ("elementary_component",),
    **dict.fromkeys(("values", "itc"), ("frequency", "time")),
    **dict.fromkeys(
        ("residual", "cleaned", "removed", "amplitude", "phase", "frequency"), ("time",)
    ),
}


def dims_of(result: Result) -> dict[str, tuple[str, ...]]:
    """The names of the axes of each array that has the batch axes."""
    batch = _batch_dims(result)
    return {
        name: batch + _BY_NAME.get(name, ("component",))[: array.ndim - len(batch)]
        for name, array in result._arrays().items()
    }


def coords_of(result: Result) -> dict[str, Any]:
    dims, batch = dims_of(result), _batch_dims(result)
    sizes = {
        d: n for k, a in result._arrays().items() for d, n in zip(dims[k], a.shape, strict=True)
    }
    coords: dict[str, Any] = {}
    if isinstance(result, Spectrogram | Spectrum):
        coords["frequency"] = ("frequency", result.freqs, {"units": "Hz"})
    if isinstance(result, Spectrogram):
        coords["time"] = ("time", result.times, {"long_name": "time in seconds"})
    elif "time" in sizes and result.fs:
        seconds = result.tmin + np.arange(sizes["time"]) / result.fs
        coords["time"] = ("time", seconds, {"long_name": "time in seconds"})
    if result.channel_names:
        names = np.array(result.channel_names, object)
        coords[batch[-1] if batch else "channel"] = (batch[-1:], names if batch else names[0])
    if result.trial_labels and batch:
        coords["label"] = (batch[0], np.array(result.trial_labels, object))
    if type(result.template) is dict:
        coords |= {
            k: c.variable
            for k, c in result.template.items()
            if set(c.dims) <= set(batch) and all(sizes[d] == n for d, n in c.sizes.items())
        }
    return coords


def to_xarray(result: Result) -> Any:
    xarray, dims = require("xarray", "scale"), dims_of(result)
    metadata, _ = describe(result)
    attrs = {key: metadata[key] for key in ("method", "backend", "fs") if metadata[key] is not None}
    variables = {name: (dims[name], array) for name, array in result._arrays().items()}
    return xarray.Dataset(
        variables, coords_of(result), attrs | {"parameters": json.dumps(result.parameters)}
    )


def _batch_dims(result: Result) -> tuple[str, ...]:
    n, known = len(result.batch_shape), result.origin.get("dims", [])
    if n <= len(known) and (
        n == len(known) or result.method in ("cts", "ersp", "hilbert_spectrum")
    ):
        return tuple(known[len(known) - n :])
    if n == 1:
        return ("channel",) if result.channel_names else ("trial",)
    return (*(f"batch_{k}" for k in range(n - 2)), "trial", "channel")[: n if n else 0]


def decomposition_to_mne(result: Decomposition, part: int | Sequence[int] | str | None) -> Any:
    k = result.components.shape[-2]
    if part is None:
        return [decomposition_to_mne(result, each) for each in (*range(k), "residual")]
    if isinstance(part, str):
        if part != "residual":
            raise ValueError(f"part must be a row, a list of rows or 'residual', got {part!r}")
        return signals_to_mne(result, result.residual)
    rows = [check_int("part", row, 0, k - 1) for row in np.atleast_1d(part).tolist()]
    with device_of(result.components):
        total = result.components[..., rows, :].sum(axis=-2)
    return signals_to_mne(result, total)


def signals_to_mne(result: Result, signals: Any) -> Any:
    """Epochs if there are trials, and otherwise Raw, or Evoked if that is what came in."""
    mne = require("mne", "io")
    data, info = _by_channel(result, signals, 1)
    with mne.use_log_level("warning"):
        if data.ndim == 3:
            return mne.EpochsArray(
                data, info, tmin=result.tmin, proj=False, **_events(result, len(data))
            )
        if result.origin.get("kind") in ("epochs", "evoked") or result.tmin < 0:
            return mne.EvokedArray(data, info, result.tmin, nave=result.origin.get("nave", 1))
        raw = mne.io.RawArray(data, info, result.origin.get("first_samp", 0))
        if result.events:
            raw.set_annotations(mne.Annotations(*zip(*result.events, strict=True)))
    return raw


def spectrogram_to_mne(result: Spectrogram) -> Any:
    mne = require("mne", "io")
    data, info = _by_channel(result, result.values, 2)
    axes = {"times": result.times, "freqs": result.freqs, "method": result.method}
    if data.ndim == 4:
        return mne.time_frequency.EpochsTFRArray(info, data, **axes, **_events(result, len(data)))
    return mne.time_frequency.AverageTFRArray(info, data, **axes)


def _by_channel(result: Result, array: Any, n_own_axes: int) -> tuple[np.ndarray, Any]:
    """A float64 copy with a channel axis, and MNE's description of those channels."""
    mne, batch = require("mne", "io"), result.batch_shape
    if len(batch) > 2:
        raise ValueError(f"MNE holds trials and channels, and this batch has the shape {batch}")
    data, names = np.array(to_host(array), float), list(result.channel_names or ())
    if not batch or (len(batch) == 1 and len(set(names)) == 1 < len(names)):  # one channel's trials
        data, names = np.expand_dims(data, -1 - n_own_axes), names[:1]
    if isinstance(result.template, mne.Info) and names:
        picks = [result.template["ch_names"].index(name) for name in names]
        return data, mne.pick_info(result.template, picks, verbose="warning")
    types = [result.origin.get("channel_types", {}).get(name, "misc") for name in names]
    return data, mne.create_info(
        names or data.shape[-1 - n_own_axes], require_rate(result.fs), types or "misc"
    )


def _events(result: Result, n_trials: int) -> dict[str, Any]:
    labels = result.trial_labels or ("1",) * n_trials
    known = result.origin.get("event_id") or {
        name: k + 1 for k, name in enumerate(sorted(set(labels)))
    }
    codes = {name: known.get(name, 1) for name in labels}
    return {
        "events": np.array([[k, 0, codes[name]] for k, name in enumerate(labels)]),
        "event_id": codes,
    }
