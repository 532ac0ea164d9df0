"""Reads a recording, by the suffix of its file."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from ..data.recording import Recording
from . import arrays, mne_files, text
from .on_disk import as_lazy

_POINTERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def read(
    path: str | PathLike[str],
    *,
    fs: float | None = None,
    variable: str | None = None,
    axis: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    lazy: bool = False,
) -> Recording:
    """Read a recording. Every method takes the result in place of an array.

    The keywords settle what a file leaves open. Where one is needed, the error says so.

    Parameters
    ----------
    path : path-like
        Arrays (.npy, .npz, .mat, .h5, .zarr), text (.csv, .tsv, .txt, .dat), or one of .edf, .bdf,
        .vhdr, .set, .fif, .snirf and .nirs. All but NumPy's files and text need an extra.
    fs : float, optional
        The sampling rate in Hz. It must not contradict the file.
    variable : str, optional
        The array to take from a file that has several.
    axis : int, optional
        The time axis of an array or a table, as it is stored.
    delimiter, decimal : str, optional
        For text: what separates columns, and the decimal mark.
    lazy : bool
        Whether to give a Dask array, which makes results lazy. An .npy, HDF5 or Zarr array then
        stays on disk; other files are read whole first.

    Returns
    -------
    Recording
        With time last.
    """
    path = Path(path).expanduser()
    if not path.exists():
        raise FileNotFoundError(f"there is no file {path}")
    suffix = ".fif" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()
    if suffix in _POINTERS:
        raise ValueError(f"{path} is one part of a recording: read its {_POINTERS[suffix]} file")
    options = {"variable": variable, "axis": axis, "delimiter": delimiter, "decimal": decimal}

    def takes(*names: str) -> None:
        if unused := [
            key for key, value in options.items() if value is not None and key not in names
        ]:
            raise ValueError(f"{' and '.join(unused)} cannot apply to {path}")

    if suffix in arrays.LOADERS:
        takes("variable", "axis")
        recording = arrays.read_arrays(path, variable, axis, lazy)
    elif suffix in text.SUFFIXES:
        takes("axis", "delimiter", "decimal")
        recording = text.read_text(path, fs, axis, delimiter, decimal)
    elif suffix in mne_files.SUFFIXES:
        takes()
        recording = mne_files.read_with_mne(path, suffix)
    else:
        known = ", ".join([*arrays.LOADERS, *text.SUFFIXES, *mne_files.SUFFIXES])
        raise ValueError(f"path must end in one of {known}, got {str(path)!r}")
    if lazy:
        recording = replace(recording, data=as_lazy(recording.data))
    return recording.with_rate(fs)
