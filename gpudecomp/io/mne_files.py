"""Recordings that are read through MNE."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..adapters.mne import from_mne
from ..data.axes import Event
from ..data.recording import Recording
from ..optional import require
from .errors import reading

SUFFIXES = (".edf", ".bdf", ".vhdr", ".set", ".fif", ".snirf", ".nirs")


def read_with_mne(path: Path, suffix: str) -> Recording:
    mne = require("mne", "io")
    if suffix == ".snirf":
        require("h5py", "io")
    problem = f"is not a readable {suffix} file"
    with reading(path, problem), mne.use_log_level("warning"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This filename .* does not conform")
        warnings.filterwarnings("ignore", "The data only contains 2D location")
        source = _open(mne, path, suffix)
        recording = from_mne(source)
        if isinstance(source, mne.io.BaseRaw):
            events = sorted([*recording.events, *_triggers(source)])
            return replace(recording, events=tuple(events))
    return recording


def _open(mne: Any, path: Path, suffix: str) -> Any:
    if suffix == ".nirs":
        return _read_homer(mne, path)
    kind = mne.what(path) if suffix == ".fif" else "raw"
    if kind == "epochs":
        return mne.read_epochs(path)
    if kind == "evoked":
        averages = mne.read_evokeds(path)
        if len(averages) == 1:
            return averages[0]
        # The conditions become trials.
        codes = {f"{average.comment}": k + 1 for k, average in enumerate(averages)}
        events = np.array([[k, 0, codes[f"{a.comment}"]] for k, a in enumerate(averages)])
        stacked = [average.data for average in averages]
        return mne.EpochsArray(
            stacked, averages[0].info, events, averages[0].tmin, codes, proj=False
        )
    try:
        return mne.io.read_raw(path)
    except TypeError:  # how MNE says that an EEGLAB file holds trials
        if suffix != ".set":
            raise
        return mne.read_epochs_eeglab(path)


def _triggers(raw: Any) -> list[Event]:
    """Each step of a stimulus channel to a value other than zero."""
    events = []
    names = [
        n for n, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"
    ]
    for name in [n for n in names if n in ("STI 014", "STI101")][
        :1
    ] or names:  # those sum the others
        events += marker_events(raw.get_data([name])[0], raw.info["sfreq"], from_start=False)
    return events


def marker_events(values: np.ndarray, fs: float, from_start: bool = True) -> list[Event]:
    before = np.concatenate([[0] if from_start else values[:1], values[:-1]])
    onsets = np.flatnonzero((values != before) & (values != 0))
    return [Event(int(i) / fs, 0.0, f"{values[i]:.15g}") for i in onsets]


def _read_homer(mne: Any, path: Path) -> Any:
    """Homer's .nirs: light intensities, with the geometry that Beer and Lambert's law needs."""
    from scipy.io import loadmat

    stored = loadmat(path, simplify_cells=True)
    probe, times = stored["SD"], stored["t"]
    metres = {"mm": 1e-3, "cm": 1e-2, "m": 1.0}[probe.get("SpatialUnit", "cm")]
    pairs = np.atleast_2d(probe["MeasList"]).astype(int)[:, [0, 1, 3]]
    order = np.lexsort(pairs.T[::-1])  # MNE wants a pair's wavelengths side by side
    waves = probe["Lambda"]
    names = [f"S{source}_D{detector} {waves[w - 1]:.0f}" for source, detector, w in pairs[order]]
    fs = float(f"{(len(times) - 1) / (times[-1] - times[0]):.7g}")
    info = mne.create_info(names, fs, "fnirs_cw_amplitude")
    for channel, (source, detector, w) in zip(info["chs"], pairs[order], strict=True):
        start = np.atleast_2d(probe["SrcPos"])[source - 1] * metres
        end = np.atleast_2d(probe["DetPos"])[detector - 1] * metres
        channel["loc"][:10] = [*(start + end) / 2, *start, *end, waves[w - 1]]
    raw = mne.io.RawArray(stored["d"].T[order], info)
    sample, condition = np.nonzero(np.reshape(stored.get("s", 0 * times), (len(times), -1)) > 0)
    return raw.set_annotations(mne.Annotations(sample / fs, 0, (condition + 1).astype(str)))
