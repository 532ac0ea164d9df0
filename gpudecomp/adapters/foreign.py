"""Takes in the objects of other libraries, without importing a library that is not in use."""

import sys
from typing import Any

import numpy as np

from ..data.recording import Event, Recording
from ..optional import require

TIME_DIMS = ("time", "times", "t", "sample", "samples")
CHANNEL_DIMS = ("channel", "channels", "ch_name", "ch_names", "chan")
RATE_NAMES = ("fs", "sfreq", "srate", "fsample", "sampling_rate", "sample_rate", "samplerate")


def as_recording(x: Any) -> Recording | None:
    """A recording, or an object of MNE or xarray as one. None for anything else."""
    if isinstance(x, Recording):
        return x
    libraries = {kind.__module__.partition(".")[0] for kind in type(x).__mro__}
    if "mne" in libraries and hasattr(x, "info"):
        return from_mne(x)
    if "xarray" in libraries and isinstance(x, sys.modules["xarray"].DataArray):
        return from_xarray(x)
    return None


def from_mne(x: Any) -> Recording:
    """Leaves out stimulus channels and bad channels."""
    import mne

    kinds = {"raw": mne.io.BaseRaw, "epochs": mne.BaseEpochs, "evoked": mne.Evoked}
    kind = next((name for name, base in kinds.items() if isinstance(x, base)), None)
    if kind is None:
        raise TypeError(f"x must be MNE's Raw, Epochs or Evoked, got {type(x).__name__}")
    types = dict(zip(x.ch_names, x.get_channel_types(), strict=True))
    picks = [
        i for i, name in enumerate(types) if types[name] != "stim" and name not in x.info["bads"]
    ]
    if not picks:
        raise ValueError(
            "x has no channel left once stimulus channels and bad channels are left out"
        )
    with mne.use_log_level("warning"):
        data = x.get_data(picks)  # for epochs, this drops the bad ones
        info = mne.pick_info(x.info, picks)
    origin: dict[str, Any] = {
        "kind": kind,
        "channel_types": {name: types[name] for name in info["ch_names"]},
    }
    labels = None
    if kind == "epochs":
        names = {code: name for name, code in x.event_id.items()}
        labels = tuple(names[code] for code in x.events[:, 2])
        origin["event_id"] = {name: int(code) for name, code in x.event_id.items()}
    elif kind == "evoked":
        origin["nave"] = int(x.nave)
    else:
        origin["first_samp"] = int(x.first_samp)
    return Recording(
        data=data,
        fs=float(info["sfreq"]),
        channel_names=tuple(info["ch_names"]),
        events=_annotations(x) if kind == "raw" else (),
        tmin=float(x.times[0]),
        trial_labels=labels,
        origin=origin,
        template=info,
    )


def _annotations(raw: Any) -> tuple[Event, ...]:
    notes = raw.annotations
    return tuple(
        Event(float(onset - raw.first_time), float(duration), str(label))
        for onset, duration, label in zip(
            notes.onset, notes.duration, notes.description, strict=True
        )
    )


def from_xarray(x: Any) -> Recording:
    """Puts the time dimension last, and the channels before it. Without one, time is the last."""
    if not x.dims:
        return Recording(x.data)
    by_name = {str(dim).lower(): dim for dim in x.dims}
    time = next((by_name[name] for name in TIME_DIMS if name in by_name), x.dims[-1])
    channel = next((by_name[n] for n in CHANNEL_DIMS if n in by_name and by_name[n] != time), None)
    x = x.transpose(..., *([] if channel is None else [channel]), time)
    fs, tmin = _rate_of(x.coords[time].values) if time in x.coords else (None, 0.0)
    stated = next((float(x.attrs[key]) for key in x.attrs if str(key).lower() in RATE_NAMES), None)
    return Recording(
        data=x.data,
        fs=fs,
        channel_names=None if channel is None else tuple(map(str, x[channel].values)),
        tmin=tmin,
        origin={"dims": list(map(str, x.dims[:-1]))},
        template={name: c for name, c in x.coords.items() if time not in c.dims},
    ).with_rate(stated)


def _rate_of(times: np.ndarray) -> tuple[float | None, float]:
    """From seconds, time spans or dates. Integers are taken to count samples."""
    if times.dtype.kind in "mM":
        times = (times - times[0] if times.dtype.kind == "M" else times) / np.timedelta64(1, "s")
    if times.dtype.kind != "f" or len(times) < 2:
        return None, 0.0
    step = float(times[-1] - times[0]) / (len(times) - 1)
    if not step > 0 or np.abs(np.diff(times) - step).max() > 0.1 * step:
        raise ValueError(
            "the time coordinate of x must rise evenly; resample, or give cts the plain values and "
            "their sample_times"
        )
    return float(f"{1 / step:.{np.finfo(times.dtype).precision - 1}g}"), float(times[0])


def from_dlpack(x: Any) -> Any:
    """A tensor of PyTorch, JAX and the like, as a NumPy or CuPy array on the same memory."""
    x = x.detach() if hasattr(x, "detach") else x
    is_cuda = x.__dlpack_device__()[0] in (2, 13)
    try:
        if is_cuda:
            return require("cupy", "cuda12").from_dlpack(x)
        return np.from_dlpack(x)
    except (BufferError, RuntimeError) as error:
        raise TypeError(
            f"x must be a CPU or CUDA tensor of a type that NumPy has, such as float32: {error}"
        ) from error
