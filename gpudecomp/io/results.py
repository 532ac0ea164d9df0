"""Saves and loads results. docs/files.md describes the formats."""

import json
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..data.arrays import to_host
from ..results.base import Result
from .errors import reading
from .metadata import METADATA, build, check_version, describe
from .stores import load_store, save_store

SUFFIXES = (".npz", ".mat", ".zarr")
_LARGEST_MAT_ARRAY = 2**31
_FOREIGN = "is damaged, or is not a gpudecomp result"


def save(result: Result, path: str | PathLike[str]) -> None:
    path = check_destination(path)
    if path.suffix.lower() == ".zarr":
        save_store(result, path)
        return
    metadata, arrays = describe(result.compute())
    arrays = {name: to_host(array) for name, array in arrays.items()}
    with replacing(path) as file:
        if path.suffix.lower() == ".npz":
            arrays[METADATA] = json.dumps(metadata)
            np.savez(file, **arrays)
        else:
            _write_mat(file, metadata, arrays)


def load(path: str | PathLike[str]) -> Any:
    """Open a result that ``save`` or the command line wrote. Nothing is ever unpickled.

    A .zarr store opens lazily.
    """
    path = Path(path).expanduser()
    if path.suffix.lower() in (".zarr", ".partial"):
        return load_store(path)
    with path.open("rb") as file, reading(path, _FOREIGN):
        metadata, arrays = _read_mat(file) if path.suffix.lower() == ".mat" else _read_npz(file)
    check_version(metadata, path)
    with reading(path, _FOREIGN):
        return build(metadata, arrays)


def check_destination(path: str | PathLike[str], suffixes: tuple[str, ...] = SUFFIXES) -> Path:
    """Refuse a path that cannot be written."""
    path = Path(path).expanduser()
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"the path must end in {' or '.join(suffixes)}, got {str(path)!r}")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent} to write {path.name} in")
    return path


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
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


def _read_npz(file: BinaryIO) -> tuple[dict[str, Any], dict[str, Any]]:
    with np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
        return dict(json.loads(str(stored[METADATA]))), {
            k: stored[k] for k in stored if k != METADATA
        }


def _write_mat(file: BinaryIO, metadata: dict[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    from scipy.io import savemat

    if any(array.nbytes >= _LARGEST_MAT_ARRAY for array in arrays.values()):
        raise ValueError("a .mat file holds at most 2 GB an array: save as .npz, or fewer trials")
    # MATLAB has no arrays of fewer than two axes, so their true shapes go along.
    layout = {name: [array.shape, array.dtype.name] for name, array in arrays.items()}
    handy = {"fs": metadata["fs"] or np.nan, "tmin": metadata["tmin"]}
    handy |= {
        key: np.array(metadata[key] or (), object) for key in ("channel_names", "trial_labels")
    }
    savemat(file, {**handy, **arrays, METADATA: json.dumps(metadata | {"layout": layout})})


def _read_mat(file: BinaryIO) -> tuple[dict[str, Any], dict[str, Any]]:
    from scipy.io import loadmat

    stored = loadmat(file)
    metadata = dict(json.loads(str(stored[METADATA][0])))
    layout = metadata.pop("layout")
    return metadata, {
        k: stored[k].astype(dtype, order="C").reshape(shape) for k, (shape, dtype) in layout.items()
    }
