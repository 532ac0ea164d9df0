"""Results in Zarr stores, written chunk by chunk so that an interrupted run can resume.

The work goes into ``NAME.zarr.partial``, with a marker for each finished chunk. Only a whole store
is renamed to ``NAME.zarr``.
"""

import errno
import hashlib
import json
import re
import shutil
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..adapters.xarray import coordinates
from ..backend.progress import Progress
from ..backend.settings import thread_count
from ..data.arrays import is_lazy, to_host
from ..data.axes import unused_name
from ..data.named_arrays import NamedArrays
from ..data.plain import object_array
from ..optional import require
from .errors import NOT_A_RESULT, reading
from .metadata import METADATA, check_version, describe

_PLAN, _MARKERS, _OWN = "plan.json", "finished", METADATA


def partial_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.partial")


def unfinished_plan(path: Path) -> dict[str, Any] | None:
    """What an interrupted run was writing to this store."""
    plan = partial_of(path) / _PLAN
    return json.loads(plan.read_text()) if plan.exists() else None


def save_store(named: NamedArrays, path: Path, restart: bool = False) -> None:
    """``restart`` lets it discard the unfinished work of another run."""
    path = path.resolve()
    if path.exists() and METADATA not in _attributes(path):
        raise FileExistsError(f"{path} exists, and is not a gpudecomp result; choose another name")
    partial, arrays = partial_of(path), _in_regular_chunks(named)
    metadata, labels = describe(named)
    metadata["arrays"], metadata["label_arrays"] = list(arrays), list(labels)
    metadata["axes"] = {name: grid.tolist() for name, grid in named.grids.items()}
    try:
        plan = {
            **metadata,
            "input": _fingerprint(named.lineage),
            "labels": [_digest(values) for values in labels.values()],
            "chunks": [a.chunks for a in arrays.values()],
        }
        if not _can_resume(path, json.loads(json.dumps(plan)), restart):
            _create(partial, named._replace(arrays=arrays), labels, plan)
        _write_missing(partial, arrays, len(named.axes.batch), named.about["method"])
        _finish(partial, path, metadata)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise OSError(
            error.errno,
            f"the disk is full. The finished chunks are kept in {partial}: free some space, and "
            "run the same again to go on",
        ) from error


def read_store(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    if path.suffix == ".partial" or (not path.exists() and partial_of(path).exists()):
        raise ValueError(f"{path} is unfinished: run what wrote it again, and it will go on")
    if not path.exists():
        raise FileNotFoundError(f"there is no store {path}")
    da = require("dask.array", "scale")
    with reading(path, NOT_A_RESULT):
        metadata = dict(json.loads(_attributes(path)[METADATA]))
    check_version(metadata, path)
    with reading(path, NOT_A_RESULT):
        group = require("zarr", "scale").open_group(path, mode="r")
        stored = {name: group[name] for name in metadata["arrays"]}
        stored |= {name: group[_OWN][name] for name in metadata.get("label_arrays", ())}
        if missing := [
            name for name, a in stored.items() if a.size and a.nchunks_initialized < a.nchunks
        ]:
            raise ValueError(f"chunks of {missing} are missing")
        arrays = {
            k: da.from_zarr(a) if k in metadata["arrays"] else a[...] for k, a in stored.items()
        }
        return metadata, arrays | {name: np.array(grid) for name, grid in metadata["axes"].items()}


def _attributes(path: Path) -> dict[str, Any]:
    """Those of our own group, which xarray leaves alone when it appends, or else of the root."""
    for description in (path / _OWN / "zarr.json", path / "zarr.json"):
        if description.exists():
            return dict(json.loads(description.read_text()).get("attributes", {}))
    return {}


def _in_regular_chunks(named: NamedArrays) -> dict[str, Any]:
    """Zarr needs chunks of one size. All arrays get the same ones along the batch."""
    da, arrays, n_batch = require("dask.array", "scale"), named.arrays, len(named.axes.batch)
    first = next(iter(arrays.values()))
    if not is_lazy(first):
        sizes = {k: "32MiB" if k < n_batch and first.size else -1 for k in range(first.ndim)}
        first = da.empty(first.shape, dtype=first.dtype, chunks=sizes)
        arrays = {
            name: da.from_array(to_host(a), chunks=-1, name=False) for name, a in arrays.items()
        }
    batch = tuple(max(1, size) for size in first.chunksize[:n_batch])
    return {name: a.rechunk(batch + (-1,) * (a.ndim - n_batch)) for name, a in arrays.items()}


def _fingerprint(lineage: tuple[Any, ...]) -> str | None:
    """A hash of every input sample, and of the steps since. It takes one pass over the input."""
    if not lineage:
        return None
    dask, (source, *steps) = require("dask", "scale"), lineage
    digests = _compute([dask.delayed(_digest)(block) for block in source.to_delayed().ravel()])
    return hashlib.sha256(
        repr((source.shape, source.dtype.str, digests, steps)).encode()
    ).hexdigest()


def _digest(block: Any) -> str:
    return hashlib.sha256(np.ascontiguousarray(to_host(block)).view(np.uint8).data).hexdigest()


def _can_resume(path: Path, plan: dict[str, Any], restart: bool) -> bool:
    earlier = unfinished_plan(path)
    if earlier is None:
        return False
    changed = [key for key in plan if json.dumps(earlier.get(key)) != json.dumps(plan[key])]
    if changed and not restart:
        raise ValueError(
            f"{partial_of(path)} holds an unfinished run that differs in its "
            f"{' and '.join(changed)}: repeat that run, or start afresh by deleting it (or with "
            "--overwrite)"
        )
    return not changed and plan["input"] is not None


def _create(
    partial: Path, named: NamedArrays, labels: dict[str, np.ndarray], plan: dict[str, Any]
) -> None:
    if partial.exists():
        shutil.rmtree(partial)
    (partial / _MARKERS).mkdir(parents=True)
    _write_coordinates(partial / "store", named)
    group = require("zarr", "scale").open_group(partial / "store", mode="r+")
    for name, array in named.arrays.items():
        # Samples hardly compress, and a missing chunk must stand out from one of zeros.
        group.create_array(
            name,
            shape=array.shape,
            dtype=array.dtype,
            chunks=tuple(max(1, size) for size in array.chunksize),
            compressors=None,
            dimension_names=named.dims[name],
        )
    of_labels = group.create_group(_OWN)
    for name, values in labels.items():
        of_labels.create_array(name, data=values, config={"write_empty_chunks": True})
    draft = partial / f"{_PLAN}.new"
    draft.write_text(json.dumps(plan))
    draft.replace(partial / _PLAN)


def _write_coordinates(store: Path, named: NamedArrays) -> None:
    """For xarray's sake. `load` takes the exact labels from the metadata."""
    coords: dict[str, Any] = {}
    for name, (dims, values, attrs) in coordinates(named.axes, named.arrays, as_numpy=True).items():
        if values.dtype.kind in "OUST":
            values = object_array([*map(str, values.flat)]).reshape(values.shape)
        is_dated = values.dtype.kind in "mM"  # xarray then writes the units itself
        plain = {k: v for k, v in attrs.items() if isinstance(v, str) and not is_dated}
        # Zarr takes a slash for a folder, and xarray a space for the end of a name.
        legal = name if dims == (name,) else re.sub(r"[/\s]|^[._]", "-", name)
        coords[unused_name(legal, coords)] = dims, values, plain
    dataset = require("xarray", "scale").Dataset(coords=coords)
    dataset.to_zarr(store, zarr_format=3, consolidated=False)


def _write_missing(partial: Path, arrays: dict[str, Any], n_batch: int, label: str) -> None:
    dask, first = require("dask", "scale"), next(iter(arrays.values()))
    blocks = {name: array.to_delayed(optimize_graph=False) for name, array in arrays.items()}
    finished = {marker.name for marker in (partial / _MARKERS).iterdir()}
    tasks = [
        dask.delayed(_write_chunk)(
            partial, at, {name: b[at + (0,) * (b.ndim - n_batch)] for name, b in blocks.items()}
        )
        for at in np.ndindex(*first.numblocks[:n_batch])
        if _marker(at) not in finished
    ]
    with Progress(label, len(finished) + len(tasks), unit="chunks") as progress:

        def count(key: Any, *_: Any) -> None:
            if str(key).startswith(_write_chunk.__name__):
                finished.add(key)
                progress.reach(len(finished))

        with require("dask.callbacks", "scale").Callback(posttask=count):
            _compute(tasks)


def _compute(tasks: list[Any]) -> Any:
    """On the current client's cluster if there is one, and otherwise on threads."""
    dask = require("dask", "scale")
    with dask.config.set(num_workers=thread_count()):
        return dask.compute(*tasks, optimize_graph=False)


def _marker(at: tuple[int, ...]) -> str:
    return "-".join(["chunk", *map(str, at)])


def _write_chunk(partial: Path, at: tuple[int, ...], blocks: dict[str, Any]) -> None:
    zarr = require("zarr", "scale")
    for name, block in blocks.items():
        if np.size(block):
            array = zarr.open_array(partial / "store" / name, mode="r+")
            array = array.with_config({"write_empty_chunks": True})
            array[
                tuple(slice(i * n, (i + 1) * n) for i, n in zip(at, array.chunks, strict=False))
            ] = block
    (partial / _MARKERS / _marker(at)).touch()


def _finish(partial: Path, path: Path, metadata: dict[str, Any]) -> None:
    zarr, store = require("zarr", "scale"), partial / "store"
    for leftover in store.rglob("*.partial"):  # of a write that was killed
        leftover.unlink()
    root, summary = (
        zarr.open_group(store, mode="r+"),
        {k: v for k, v in metadata.items() if k != "description"},
    )
    root.attrs.update({METADATA: json.dumps(summary)})
    root[_OWN].attrs.update({METADATA: json.dumps(metadata)})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata")
        zarr.consolidate_metadata(store)
    (partial / _PLAN).unlink()  # from here on there is nothing to resume
    if path.exists():
        path.rename(partial / "replaced")
    store.rename(path)
    shutil.rmtree(partial)
