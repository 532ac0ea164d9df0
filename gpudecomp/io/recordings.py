"""Reads recordings."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

import numpy as np

from ..backend import Event, Recording
from ..backend.optional import require


def read(path: str | PathLike[str]) -> Recording:
    """Read a recording. Every method takes the result in place of an array.

    Parameters
    ----------
    path : path-like
        An .npy file, which is memory-mapped and has no sampling rate, or an .edf file, which is
        read in volts through MNE (the ``io`` extra).

    Returns
    -------
    Recording
        With ``data``, ``fs``, ``channel_names`` and ``events``.
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"there is no file {path}")
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise ValueError(f"path must end in {' or '.join(_READERS)}, got {str(path)!r}")
    return reader(path)


def _read_npy(path: Path) -> Recording:
    try:
        return Recording(np.lib.format.open_memmap(path, mode="r"))
    except (ValueError, EOFError) as error:
        raise ValueError(f"{path} is not a whole .npy file of numbers: {error}") from error


def _read_edf(path: Path) -> Recording:
    mne = require("mne", "io")
    try:
        raw = mne.io.read_raw_edf(path, verbose="warning")
        kinds = raw.get_channel_types()
        picks = [index for index, kind in enumerate(kinds) if kind != "stim"]
        data = raw.get_data(picks, verbose="warning")
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # a damaged header fails in MNE in many ways
        raise ValueError(f"{path} is not a readable EDF file: {error}") from error
    notes = raw.annotations
    return Recording(
        data=data,
        fs=float(raw.info["sfreq"]),
        channel_names=tuple(raw.ch_names[index] for index in picks),
        events=tuple(
            Event(float(onset), float(duration), str(label))
            for onset, duration, label in zip(
                notes.onset, notes.duration, notes.description, strict=True
            )
        ),
    )


_READERS: dict[str, Callable[[Path], Recording]] = {".npy": _read_npy, ".edf": _read_edf}
