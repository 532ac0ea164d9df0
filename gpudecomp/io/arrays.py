"""Files of named arrays: NumPy's, MATLAB's, HDF5 and Zarr."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..adapters.xarray import RATE_NAMES
from ..data.checks import check_int
from ..data.recording import Recording
from ..optional import require
from .clock import rate_from_times
from .errors import reading
from .on_disk import OnDisk, as_lazy

TIME_NAMES = ("t", "time", "times")
CHANNEL_NAMES = ("channel_names", "ch_names", "channels", "label")
LABEL_NAMES = ("labels", "y")
SHORTEST_TIME_AXIS = 32
"""A last axis shorter than this, beside a longer one, is more likely channels than time."""


def read_arrays(path: Path, variable: str | None, axis: int | None, lazy: bool) -> Recording:
    suffix = path.suffix.lower()
    with reading(path, f"is not a whole {suffix} file of numbers"):
        stored = dict(_flatten(LOADERS[suffix](path)))
    name = _choose(path, stored, variable)
    if isinstance(stored[name], Mapping):
        return _from_fieldtrip(path, stored[name])

    data, folder = stored[name], name.rpartition(".")[0]
    beside = {
        k.rpartition(".")[2].lower(): v
        for k, v in stored.items()
        if k.rpartition(".")[0] in ("", folder) and k != name
    }
    times = next((np.ravel(beside[k][...]) for k in TIME_NAMES if _is_numeric(beside.get(k))), None)
    axis = _time_axis(path, data.shape, axis, times, is_matlab=suffix == ".mat")
    if lazy and isinstance(data, np.memmap):
        data = OnDisk(path.resolve(), data.shape, data.dtype)
    if lazy or not isinstance(data, np.ndarray):
        data = as_lazy(data, axis) if lazy else data[...]
    data = np.moveaxis(data, axis, -1)

    fs = next((float(np.ravel(beside[k])[0]) for k in RATE_NAMES if k in beside), None)
    tmin = 0.0
    if times is not None and len(times) == data.shape[-1]:
        measured = rate_from_times(times, path)
        fs = fs or measured
        tmin = float(times[0]) if measured and fs and abs(measured / fs - 1) < 0.01 else 0.0
    return Recording(
        data,
        fs,
        channel_names=_names(beside, CHANNEL_NAMES, data.shape[-2:-1]),
        tmin=tmin,
        trial_labels=_names(beside, LABEL_NAMES, data.shape[:1] if data.ndim > 2 else ()),
    )


def _load_npz(path: Path) -> dict[str, Any]:
    """Arrays of Python objects are left out, since opening them would run their pickles."""
    arrays = {}
    with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
        for name in stored:
            try:
                arrays[name] = stored[name]
            except ValueError as error:
                if "allow_pickle" not in str(error):
                    raise
    return arrays


def _load_container(node: Any, leave: Callable[[Any], Any] = lambda array: array) -> dict[str, Any]:
    """An HDF5 or Zarr group, or a Zarr array. Small arrays are read at once."""
    if hasattr(node, "shape"):
        return {**node.attrs, "data": node}
    found = dict(node.attrs)
    for name in node.keys():  # noqa: SIM118 (a Zarr group is no dict)
        item = node[name]
        if hasattr(item, "shape"):
            found |= {**item.attrs, name: item[...] if item.size < 2**16 else leave(item)}
        else:
            found[name] = _load_container(item, leave)
    return found


def _load_hdf5(path: Path) -> dict[str, Any]:
    with require("h5py", "io").File(path, "r") as file:
        return _load_container(file, lambda d: OnDisk(path.resolve(), d.shape, d.dtype, d.name))


LOADERS: dict[str, Callable[[Path], Mapping[str, Any]]] = {
    ".npy": lambda path: {"data": np.lib.format.open_memmap(path, mode="r")},
    ".npz": _load_npz,
    ".mat": lambda path: require("pymatreader", "io").read_mat(str(path)),
    ".h5": _load_hdf5,
    ".hdf5": _load_hdf5,
    ".zarr": lambda path: _load_container(require("zarr", "scale").open(str(path), mode="r")),
}


def _flatten(stored: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Fields of structs get dotted names. A FieldTrip struct stays whole."""
    for name, value in stored.items():
        if isinstance(value, Mapping) and not _is_fieldtrip(value):
            yield from _flatten(value, f"{prefix}{name}.")
        elif not name.startswith(("__", "#")):
            yield prefix + name, value


def _is_fieldtrip(struct: Mapping[str, Any]) -> bool:
    return {"label", "time"} <= struct.keys() and bool({"trial", "avg"} & struct.keys())


def _is_numeric(value: Any) -> bool:
    return (
        hasattr(value, "shape") and len(value.shape) > 0 and np.dtype(value.dtype).kind in "biufc"
    )


def _choose(path: Path, stored: dict[str, Any], variable: str | None) -> str:
    usable = {k: v for k, v in sorted(stored.items()) if isinstance(v, Mapping) or _is_numeric(v)}
    listed = ", ".join(f"{k} {getattr(v, 'shape', '(FieldTrip)')}" for k, v in usable.items())
    if variable is not None:
        if variable not in usable:
            raise ValueError(f"variable must be one of {listed} in {path}, got {variable!r}")
        return variable
    about = {*TIME_NAMES, *CHANNEL_NAMES, *LABEL_NAMES, *RATE_NAMES}
    choices = [k for k in usable if k.rpartition(".")[2].lower() not in about] or list(usable)
    if not choices:
        raise ValueError(f"{path} holds no array of numbers")
    if len(choices) > 1:
        raise ValueError(f"{path} holds {listed}: choose one with variable= (--variable)")
    return choices[0]


def _time_axis(
    path: Path, shape: tuple[int, ...], axis: int | None, times: np.ndarray | None, is_matlab: bool
) -> int:
    if axis is not None:
        return check_int("axis", axis, -len(shape), len(shape) - 1)
    if times is not None and shape.count(len(times)) == 1:
        return shape.index(len(times))
    if sum(size > 1 for size in shape) <= 1:
        return int(np.argmax(shape))
    is_longest = shape[-1] == max(shape)
    # NumPy's users put time last. MATLAB has no such habit.
    if (
        (is_longest and len(shape) == 2)
        if is_matlab
        else (is_longest or shape[-1] >= SHORTEST_TIME_AXIS)
    ):
        return -1
    choices = ", ".join(f"{k} for {size} samples" for k, size in enumerate(shape))
    raise ValueError(
        f"{path} has the shape {shape}: say which axis is time with axis= (--axis): {choices}"
    )


def _names(
    beside: dict[str, Any], keys: tuple[str, ...], shape: tuple[int, ...]
) -> tuple[str, ...] | None:
    for key in keys:
        if key in beside and np.shape(beside[key]) == shape != ():
            return tuple(_as_text(name) for name in beside[key])
    return None


def _as_text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode()
    return f"{value:g}" if isinstance(value, float | np.floating) else str(value).strip()


def _from_fieldtrip(path: Path, struct: Mapping[str, Any]) -> Recording:
    names = tuple(map(_as_text, np.atleast_1d(struct["label"])))
    trials, times = struct.get("trial", struct.get("avg")), struct["time"]
    if isinstance(trials, list) or trials.dtype == object:
        if len(lengths := {np.shape(trial)[-1] for trial in trials}) > 1:
            raise ValueError(
                f"the trials in {path} must have one length, "
                f"got {min(lengths)} to {max(lengths)} samples"
            )
        trials = np.stack(list(trials))
    times = np.asarray(times[0] if np.ndim(times[0]) else times)
    with reading(path, "is a FieldTrip struct whose trials do not fit its labels and times"):
        data = trials.reshape(-1, len(names), len(times))
    info = np.asarray(struct.get("trialinfo", ()))
    has_labels = len(data) > 1 and info.shape[:1] == data.shape[:1] and info.dtype != object
    return Recording(
        data if len(data) > 1 else data[0],
        float(struct["fsample"]) if "fsample" in struct else rate_from_times(times, path),
        names,
        tmin=float(times[0]),
        trial_labels=tuple(map(_as_text, info.reshape(len(data), -1)[:, 0]))
        if has_labels
        else None,
    )
