"""Results in Zarr stores, written chunk by chunk so that an interrupted run can resume.

The work goes into ``NAME.zarr.partial``, with a marker for each finished chunk. Only a whole store
is renamed to ``NAME.zarr``.
"""

import errno
import hashlib
import json
import shutil
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..backend.progress import Progress
from ..backend.settings import thread_count
from ..data.arrays import is_lazy, to_host
from ..optional import require
from ..results.base import Result
from .errors import reading
from .export import coords_of, dims_of
from .metadata import METADATA, build, check_version, describe

_PLAN, _MARKERS = "plan.json", "finished"


def partial_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.partial")


def unfinished_plan(path: Path) -> dict[str, Any] | None:
    """What an interrupted run was writing to this store."""
    plan = partial_of(path) / _PLAN
    return json.loads(plan.read_text()) if plan.exists() else None


def save_store(result: Result, path: Path, restart: bool = False) -> None:
    """``restart`` lets it discard the unfinished work of another run."""
    path = path.resolve()
    if path.exists() and METADATA not in _attributes(path):
        raise FileExistsError(f"{path} exists, and is not a gpudecomp result; choose another name")
    partial, arrays = partial_of(path), _in_regular_chunks(result)
    metadata, axes = describe(result)
    metadata["arrays"], metadata["axes"] = (
        list(arrays),
        {k: a.tolist() for k, a in axes.items() if k not in arrays},
    )
    try:
        plan = {
            **metadata,
            "input": _fingerprint(result),
            "chunks": [a.chunks for a in arrays.values()],
        }
        if not _can_resume(path, json.loads(json.dumps(plan)), restart):
            _create(partial, result, arrays, plan)
        _write_missing(partial, arrays, len(result.batch_shape), result.method)
        _finish(partial, path, metadata)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise OSError(
            error.errno,
            f"the disk is full. The finished chunks are kept in {partial}: free some space, and "
            "run the same again to go on",
        ) from error


def load_store(path: Path) -> Result:
    if path.suffix == ".partial" or (not path.exists() and partial_of(path).exists()):
        raise ValueError(f"{path} is unfinished: run what wrote it again, and it will go on")
    if not path.exists():
        raise FileNotFoundError(f"there is no store {path}")
    problem, da = "is damaged, or is not a gpudecomp result", require("dask.array", "scale")
    with reading(path, problem):
        metadata = dict(json.loads(_attributes(path)[METADATA]))
    check_version(metadata, path)
    with reading(path, problem):
        group = require("zarr", "scale").open_group(path, mode="r")
        stored = {name: group[name] for name in metadata.pop("arrays")}
        if missing := [
            name for name, a in stored.items() if a.size and a.nchunks_initialized < a.nchunks
        ]:
            raise ValueError(f"chunks of {missing} are missing")
        arrays = {name: da.from_zarr(array) for name, array in stored.items()}
        arrays |= {name: np.array(axis) for name, axis in metadata.pop("axes").items()}
        return build(metadata, arrays)


def _attributes(path: Path) -> dict[str, Any]:
    description = path / "zarr.json"
    return json.loads(description.read_text()).get("attributes", {}) if description.exists() else {}


def _in_regular_chunks(result: Result) -> dict[str, Any]:
    """Zarr needs chunks of one size. All arrays get the same ones along the batch."""
    da, arrays, n_batch = require("dask.array", "scale"), result._arrays(), len(result.batch_shape)
    first = next(iter(arrays.values()))
    if not is_lazy(first):
        sizes = {k: "32MiB" if k < n_batch and first.size else -1 for k in range(first.ndim)}
        first = da.empty(first.shape, dtype=first.dtype, chunks=sizes)
        arrays = {
            name: da.from_array(to_host(a), chunks=-1, name=False) for name, a in arrays.items()
        }
    batch = tuple(max(1, size) for size in first.chunksize[:n_batch])
    return {name: a.rechunk(batch + (-1,) * (a.ndim - n_batch)) for name, a in arrays.items()}


def _fingerprint(result: Result) -> str | None:
    """A hash of every input sample, and of the steps since. It takes one pass over the input."""
    if not result.lineage:
        return None
    dask, (source, *steps) = require("dask", "scale"), result.lineage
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


def _create(partial: Path, result: Result, arrays: dict[str, Any], plan: dict[str, Any]) -> None:
    if partial.exists():
        shutil.rmtree(partial)
    (partial / _MARKERS).mkdir(parents=True)
    group = require("zarr", "scale").create_group(partial / "store", zarr_format=3)
    dims, coords = dims_of(result), coords_of(replace(result, template=None))
    for name, array in arrays.items():
        # Samples hardly compress, and a missing chunk must stand out from one of zeros.
        chunks = tuple(max(1, size) for size in array.chunksize)
        beside = [key for key in ("label", "channel") if key in coords and key not in dims[name]]
        group.create_array(
            name,
            shape=array.shape,
            dtype=array.dtype,
            chunks=chunks,
            compressors=None,
            dimension_names=dims[name],
            attributes={"coordinates": " ".join(beside)} if beside else {},
        )
    for name, (along, values, *attributes) in coords.items():
        values = np.asarray(values)
        group.create_array(
            name,
            shape=values.shape,
            dtype=str if values.dtype.kind in "OU" else values.dtype,
            dimension_names=(along,) if isinstance(along, str) else along,
            attributes=dict(*attributes),
        )[...] = values
    draft = partial / f"{_PLAN}.new"
    draft.write_text(json.dumps(plan))
    draft.replace(partial / _PLAN)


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
    zarr.open_group(store, mode="r+").attrs.update({METADATA: json.dumps(metadata)})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata")
        zarr.consolidate_metadata(store)
    (partial / _PLAN).unlink()  # from here on there is nothing to resume
    if path.exists():
        path.rename(partial / "replaced")
    store.rename(path)
    shutil.rmtree(partial)
