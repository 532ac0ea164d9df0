"""Writes and reads the files of results. docs/files.md describes the formats."""

import json
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..data.arrays import is_lazy, to_host
from ..data.named_arrays import NamedArrays
from ..optional import require
from .errors import NOT_A_RESULT, reading
from .metadata import METADATA, check_version, describe
from .stores import read_store, save_store

SUFFIXES = (".npz", ".mat", ".zarr")
_LARGEST_MAT_ARRAY = 2**31


def write(named: NamedArrays, path: str | PathLike[str]) -> None:
    path = check_destination(path)
    if path.suffix.lower() == ".zarr":
        save_store(named, path)
        return
    metadata, labels = describe(named)
    computed = named.arrays
    if any(map(is_lazy, computed.values())):
        (computed,) = require("dask", "scale").compute(computed)
    arrays: dict[str, Any] = {name: to_host(array) for name, array in computed.items()}
    arrays |= named.grids | labels
    with replacing(path) as file:
        if path.suffix.lower() == ".npz":
            arrays[METADATA] = json.dumps(metadata)
            np.savez(file, **arrays)
        else:
            _write_mat(file, metadata, arrays)


def read_stored(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """The metadata and the arrays of a saved result. Those of a store are lazy."""
    if path.suffix.lower() in (".zarr", ".partial"):
        return read_store(path)
    with path.open("rb") as file, reading(path, NOT_A_RESULT):
        metadata, arrays = _read_mat(file) if path.suffix.lower() == ".mat" else _read_npz(file)
    check_version(metadata, path)
    return metadata, arrays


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
