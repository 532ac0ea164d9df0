"""Saves and loads results. docs/files.md describes the format."""

import json
import os
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..backend.arrays import to_host
from ..backend.result import Result
from ..decompose.result import Decomposition, EMDDecomposition, MaskedEMDDecomposition
from ..decompose.ssa_result import AdaptiveSSADecomposition, GroupedDecomposition, SSADecomposition
from ..spectra.result import ERSP, Instantaneous, Spectrogram, Spectrum
from ..version import __version__

FORMAT_VERSION = 1
_KINDS: dict[str, type[Result]] = {
    "plain": Decomposition,
    "emd": EMDDecomposition,
    "masked_emd": MaskedEMDDecomposition,
    "ssa": SSADecomposition,
    "grouped": GroupedDecomposition,
    "adaptive_ssa": AdaptiveSSADecomposition,
    "instantaneous": Instantaneous,
    "spectrum": Spectrum,
    "spectrogram": Spectrogram,
    "ersp": ERSP,
}


def save(result: Result, path: str | PathLike[str]) -> None:
    path = check_destination(path)
    values = {f.name: getattr(result, f.name) for f in fields(result)}
    arrays: dict[str, Any] = {k: to_host(v) for k, v in values.items() if hasattr(v, "dtype")}
    metadata = {
        "format_version": FORMAT_VERSION,
        "library_version": __version__,
        "kind": next(name for name, kind in _KINDS.items() if type(result) is kind),
        **{name: value for name, value in values.items() if name not in arrays},
    }
    with _replacing(path) as file:
        np.savez(file, gpudecomp=json.dumps(metadata), **arrays)


def load(path: str | PathLike[str]) -> Any:
    """Open a result that ``save`` or the command line wrote. Nothing is ever unpickled."""
    path = Path(path).expanduser()
    with path.open("rb") as file:
        try:
            with np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
                metadata = json.loads(str(stored["gpudecomp"]))
                version, writer = metadata.pop("format_version"), metadata.pop("library_version")
                if version <= FORMAT_VERSION:
                    return _build(metadata, stored)
        except (zipfile.BadZipFile, EOFError, KeyError, TypeError, ValueError) as error:
            raise ValueError(f"{path} is damaged, or is not a gpudecomp result: {error}") from error
    raise ValueError(
        f"{path} has format version {version}, from gpudecomp {writer}; this is {__version__}, "
        f"which reads up to version {FORMAT_VERSION}. Upgrade gpudecomp"
    )


def check_destination(path: str | PathLike[str]) -> Path:
    """Refuse a path that `save` could not write."""
    path = Path(path).expanduser()
    if path.suffix.lower() != ".npz":
        raise ValueError(f"the path of a result must end in .npz, got {str(path)!r}")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent} to write {path.name} in")
    return path


def _build(metadata: dict[str, Any], stored: Any) -> Any:
    kind = _KINDS[metadata.pop("kind")]
    if metadata["channel_names"] is not None:
        metadata["channel_names"] = tuple(metadata["channel_names"])
    return kind(**metadata, **{name: stored[name] for name in stored if name != "gpudecomp"})


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file, which takes the place of ``path`` only once it is whole."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
