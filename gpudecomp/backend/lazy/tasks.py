"""Runs a job on a Dask array: one task a chunk, each on its worker's own backend."""

import math
import operator
import pickle
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...data.arrays import Array, is_lazy
from ...inputs.make import make_signals
from ...inputs.signals import Signals
from ..job import Job
from ..settings import Settings, applied

CHUNK_BYTES = 2**25
"""Chunks are cut down until a signal's input and result together stay within this."""
_TASK_PREFIX = "gpudecomp-job-"

Runner = Callable[[Job, Signals, str], tuple[dict[str, Array], str]]


@dataclass(frozen=True)
class _Task:
    run: Runner
    job: Job
    settings: Settings
    signals: Signals
    """The whole batch. On a cluster it has no arrays."""

    def __reduce__(self) -> tuple[Any, ...]:
        """A job holds closures, which only Dask's own cloudpickle can write."""
        from cloudpickle import dumps

        return _unpickled, (dumps(vars(self)),)

    def __call__(
        self, block: Array, corner: list[int], good: Array | None, lengths: np.ndarray | None
    ) -> dict[str, Array]:
        signals = _block_of(self.signals, block, corner, good, lengths)
        with applied(self.settings):
            arrays, _ = self.run(self.job, signals, self.settings.backend)
        return {k: a[None] if k in self.job.reduction.shapes else a for k, a in arrays.items()}


def _unpickled(fields: bytes) -> _Task:
    return _Task(**pickle.loads(fields))


def is_job_task(key: object) -> bool:
    """Whether the task of this key runs a job on a chunk."""
    return isinstance(key, tuple) and str(key[0]).startswith(_TASK_PREFIX)


def run_lazily(
    run: Runner, job: Job, signals: Signals, backend: str, memory_limit: int | None
) -> dict[str, Array]:
    import dask.array as da
    from dask.highlevelgraph import HighLevelGraph

    data = _rechunked(job, signals)
    n_batch, own_axes = len(signals.batch_shape), (0,) * len(signals.signal_shape)
    good = None if signals.good is None else signals.good.rechunk(data.chunks)
    # Dask runs a task on each core, so a task keeps to one thread unless it is the only one.
    settings = Settings(backend, 1 if data.npartitions > 1 else None, memory_limit, progress=False)
    task = _Task(run, job, settings, signals)

    name = f"{_TASK_PREFIX}{job.name}-{uuid.uuid4().hex}"
    starts = [np.cumsum((0, *sizes)).tolist() for sizes in data.chunks[:n_batch]]
    blocks = list(np.ndindex(*data.numblocks[:n_batch]))

    tasks = {
        (name, *at): (
            task,
            (data.name, *at, *own_axes),
            [start[i] for start, i in zip(starts, at, strict=True)],
            None if good is None else (good.name, *at, *own_axes),
            _lengths_in(signals, starts, at),
        )
        for at in blocks
    }
    graph = HighLevelGraph.from_collections(name, tasks, [data] if good is None else [data, good])

    def pick(
        key: str, places: list[tuple[int, ...]], chunks: Any, shape: tuple[int, ...], dtype: Any
    ) -> Array:
        part = f"{key}-{name}"
        layer = {
            (part, *place, *(0,) * len(shape)): (operator.itemgetter(key), (name, *at))
            for place, at in zip(places, blocks, strict=True)
        }
        whole = HighLevelGraph({**graph.layers, part: layer}, {**graph.dependencies, part: {name}})
        all_chunks = (*chunks, *((n,) for n in shape))
        meta = da.utils.meta_from_array(data, len(all_chunks), dtype)  # NumPy's or CuPy's
        return da.Array(whole, part, all_chunks, meta=meta)

    arrays = {
        key: pick(key, blocks, data.chunks[:n_batch], *output)
        for key, output in job.outputs.items()
    }
    for key, shape in job.reduction.shapes.items():
        places = [(k,) for k in range(len(blocks))]
        partial_sums = pick(
            key, list(places), [(1,) * len(blocks)], (job.reduction.n_groups, *shape), float
        )
        arrays[key] = partial_sums.sum(axis=0)  # a tree reduction
    return arrays


def computed_blocks(signals: Signals) -> Iterator[Signals]:
    """Lazy signals chunk by chunk, in memory. Others come whole."""
    if not is_lazy(signals.data):
        yield signals
        return
    data = signals.data.rechunk({signals.data.ndim - 1: -1})
    starts = [np.cumsum((0, *sizes)).tolist() for sizes in data.chunks[:-1]]
    for at in np.ndindex(*data.numblocks[:-1]):
        corner = [start[i] for start, i in zip(starts, at, strict=True)]
        lengths = _lengths_in(signals, starts, at)
        yield _block_of(signals, data.blocks[at].compute(), corner, None, lengths)


def _block_of(
    whole: Signals, data: Array, corner: list[int], good: Array | None, lengths: np.ndarray | None
) -> Signals:
    """The signals of one computed chunk, whose first one lies at ``corner`` in the batch."""
    signals = make_signals(
        data,
        nan_policy=whole.nan_policy,
        lengths=lengths,
        mask=good,
        gaps=whole.gaps,
        with_components=whole.n_own_axes > 1,
    )
    return replace(signals, block=(tuple(corner), whole.batch_shape))


def _lengths_in(
    signals: Signals, starts: list[list[int]], at: tuple[int, ...]
) -> np.ndarray | None:
    if signals.lengths is None:
        return None
    part = tuple(slice(start[i], start[i + 1]) for start, i in zip(starts, at, strict=True))
    return np.asarray(signals.lengths.reshape(signals.batch_shape)[part])


def _rechunked(job: Job, signals: Signals) -> Array:
    """Signals whole, every group of a total in each chunk, and chunks of a moderate size."""
    data, batch = signals.data, signals.batch_shape
    room = max(1, CHUNK_BYTES // (signals.signal_bytes + job.output_bytes))
    sizes: list[Any] = [-1] * data.ndim
    for axis in reversed(range(len(batch))):
        longest = max(data.chunks[axis])
        if job.reduction.shapes and math.prod(batch[axis:]) <= job.reduction.n_groups:
            longest = batch[axis]
        else:
            sizes[axis] = data.chunks[axis] if longest <= room else room
        room = max(1, room // max(1, longest))
    return data.rechunk(tuple(sizes))
