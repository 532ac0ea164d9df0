"""Builds the Dask graph of each call in a chain: one task for each chunk."""

import math
import uuid
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...data.arrays import Array, chunk_of, holds_device_array, is_lazy
from ...data.chains import Built, Step, link_of, linked, rebuilt
from ...data.chunks import Chunks, from_tasks, only_splits, regions
from ...inputs.signals import Signals
from ...kernels.operation import Output
from ...optional import require
from ..gpu.automatic import Load
from ..job import Job
from ..outputs import total_bytes
from ..settings import Settings, current
from .placement import Demand, Place, Placement, batch_chunks, chunks_on_cpu, chunks_on_gpu
from .resident import added, downloaded
from .tasks import Description, JobWork, PassWork, Task, Work, array_in

JOB_PREFIX, PASS_PREFIX = "gpudecomp-job-", "gpudecomp-pass-"
"""Dask's names for the tasks of the two kinds of step begin so."""
_ADDED_AT_ONCE = 4


def run_lazily(job: Job, signals: Signals, backend: str) -> dict[str, Array]:
    """As `run_job`, for signals in a Dask array."""
    return _JobStep(job, signals, backend).delivered()


def pass_lazily(
    function: Callable[..., Any], batch_shape: tuple[int, ...], arrays: Sequence[Array]
) -> Any:
    """As ``function(batch_shape, *arrays)``, which treats each signal alone, chunk by chunk."""
    n_batch = len(batch_shape)
    found = function((0,), *(np.empty((0, *a.shape[n_batch:]), a.dtype) for a in arrays))
    empty = found if isinstance(found, tuple) else (found,)
    outputs = {k: Output(array.shape[1:], array.dtype) for k, array in enumerate(empty)}
    lazy = tuple(_PassStep(function, tuple(arrays), n_batch, outputs).delivered().values())
    return lazy if isinstance(found, tuple) else lazy[0]


class _Chunkwise(Step):
    """A step with a task for each chunk. All its inputs begin with the axes of the batch."""

    backend = "auto"

    def __init__(
        self, name: str, inputs: tuple[Array, ...], n_batch: int, outputs: Mapping[Any, Output]
    ) -> None:
        super().__init__(inputs)
        self._name, self._n_batch, self._outputs = name, n_batch, outputs
        self._main = next(k for k, array in enumerate(inputs) if is_lazy(array))
        self._is_home_on_gpu = holds_device_array(inputs[0])
        self._settings = Settings("auto", current().threads, current().memory_limit, False)

    def delivered(self) -> dict[Any, Array]:
        """Its arrays as the caller gets them, if it is the last step: where the input lies."""
        arrays, is_resident = self.built(self._placement_of_chain())
        return {
            key: linked(self._at_home(array) if is_resident else array, self, key)
            for key, array in arrays.items()
        }

    def _placement_of_chain(self) -> Placement:
        steps = [step for step in self.with_earlier() if isinstance(step, _JobStep)]
        if named := [step.backend for step in steps if step.backend != "auto"]:
            return Placement.named(named[0])
        if self._is_home_on_gpu:
            return Placement("auto", Place.GPU)
        if not steps:
            return Placement("auto", Place.CPU)
        loads = [step.load for step in steps]
        firsts = [step for step in steps if not step.follows_a_job()]
        copied = sum(step.input_bytes for step in firsts) + self.result_bytes
        return Placement.automatic(Load(sum(a.seconds for a in loads), max(loads).n_items, copied))

    @property
    def result_bytes(self) -> int:
        return math.prod(self.inputs[0].shape[: self._n_batch]) * total_bytes(self._outputs)

    @abstractmethod
    def _demand(self) -> Demand: ...

    @abstractmethod
    def _work(self, placement: Placement) -> Work: ...

    @abstractmethod
    def _uses_gpu(self, placement: Placement, has_resident_input: bool) -> bool: ...

    def _sums(self, graph: Any, source: str, chunks: Chunks) -> dict[Any, Array]:
        return {}

    def _build(self, placement: Placement) -> Built:
        if self.backend not in ("auto", placement.backend):
            return self.built(Placement.named(self.backend))
        inputs, residents = zip(*(rebuilt(array, placement) for array in self.inputs), strict=True)
        on_gpu = self._uses_gpu(placement, any(residents))
        if on_gpu:
            plan = partial(chunks_on_gpu, may_join=not any(residents))
        else:
            plan = partial(chunks_on_cpu, may_join=link_of(self.inputs[self._main]) is None)
        chunks = plan(batch_chunks(inputs[self._main], self._n_batch), self._demand())
        inputs = tuple(self._cut(*pair, chunks) for pair in zip(inputs, residents, strict=True))

        settings = replace(self._settings, backend=placement.backend)
        n_tasks = math.prod(map(len, chunks))
        task = Task(self._work(placement), settings, n_tasks, on_gpu, not self._is_home_on_gpu)
        name = f"{self._name}-{uuid.uuid4().hex}"
        tasks = {
            (name, *at): (task, list(region), *(_chunk_at(a, at, region) for a in inputs))
            for at, region in regions(chunks)
        }
        graphs = require("dask.highlevelgraph", "scale").HighLevelGraph
        graph = graphs.from_collections(name, tasks, [*filter(is_lazy, inputs)])
        arrays = {key: self._output(graph, name, key, chunks) for key in self._outputs}
        return Built(arrays | self._sums(graph, name, chunks), on_gpu)

    def _cut(self, array: Array, is_resident: bool, chunks: Chunks) -> Array:
        """With whole signals. Chunks that must be joined may lie apart, and so go home first."""
        if not is_lazy(array):
            return array
        wanted = (*chunks, *((size,) for size in array.shape[self._n_batch :]))
        if is_resident and not only_splits(array.chunks, wanted):
            array = self._at_home(array)
        return array.rechunk(wanted, method="tasks")

    def _at_home(self, array: Array) -> Array:
        if self._is_home_on_gpu:
            return array
        name = f"download-{array.name}"
        tasks = {(name, *at): (downloaded, (array.name, *at)) for at, _ in regions(array.chunks)}
        return from_tasks(name, tasks, array.chunks, array, array.dtype)

    def _output(self, graph: Any, source: str, key: Any, chunks: Chunks) -> Array:
        (shape, dtype), name, pick = self._outputs[key], f"{key}-{source}", partial(array_in, key)
        tasks = {(name, *at, *[0] * len(shape)): (pick, (source, *at)) for at, _ in regions(chunks)}
        whole = (*chunks, *((size,) for size in shape))
        return from_tasks(name, tasks, whole, chunk_of(self.inputs[0]), dtype, (graph, source))


def _chunk_at(array: Array, at: tuple[int, ...], region: tuple[slice, ...]) -> Any:
    """As a task's argument: the key of a lazy array's chunk, or else the values themselves."""
    if is_lazy(array):
        return (array.name, *at, *[0] * (array.ndim - len(at)))
    return array[(*region, ...)]


class _JobStep(_Chunkwise):
    def __init__(self, job: Job, signals: Signals, backend: str) -> None:
        inputs = signals.join.arrays if signals.join else [signals.data]
        masks = [] if signals.good is None else [signals.good]
        batch = signals.batch_shape
        super().__init__(JOB_PREFIX + job.name, (*inputs, *masks), len(batch), job.outputs)
        self._job, self._signals, self.backend = job, signals, backend
        self.load, self.input_bytes = Load.of(job, signals), sum(array.nbytes for array in inputs)
        n_groups = job.reduction.n_groups
        sizes = [math.prod(batch[len(batch) - n :]) for n in range(len(batch) + 1)]
        self._n_group_axes = sizes.index(n_groups)

    def follows_a_job(self) -> bool:
        return sum(isinstance(step, _JobStep) for step in self.with_earlier()) > 1

    @property
    def result_bytes(self) -> int:
        return super().result_bytes + self._job.reduction.nbytes

    def _demand(self) -> Demand:
        job, signals = self._job, self._signals
        return Demand(
            signals.signal_bytes + job.output_bytes,
            1e-9 * job.nanoseconds_per_sample * signals.signal_size,
            job.items_per_signal,
            job.samples_per_item or signals.n_times,
            max(0, self._n_group_axes - 1),  # so that a chunk's groups follow each other
        )

    def _work(self, placement: Placement) -> Work:
        job = self._job
        job = replace(job, stays_with_input=job.stays_with_input or placement.place is Place.CPU)
        description = Description.of(self._signals)
        return JobWork(job, description, self._n_group_axes, self._is_home_on_gpu)

    def _uses_gpu(self, placement: Placement, has_resident_input: bool) -> bool:
        may_move = self._is_home_on_gpu or not self._job.stays_with_input
        return placement.place is Place.GPU and may_move

    def _sums(self, graph: Any, source: str, chunks: Chunks) -> dict[Any, Array]:
        """The chunks that have the same groups are added up in a tree, in a fixed order."""
        n_summed = self._n_batch - self._n_group_axes
        first, *others = chunks[n_summed:] or [(1,)]
        groups = tuple(size * math.prod(map(sum, others)) for size in first)
        arrays = {}
        for key, shape in self._job.reduction.shapes.items():
            name, pick = f"{key}-{source}", partial(array_in, key)
            tasks: dict[Any, Any] = {}
            terms: list[list[Any]] = [[] for _ in groups]
            for at, _ in regions(chunks):
                tasks[term := (f"part-{name}", *at)] = (pick, (source, *at))
                terms[at[n_summed] if self._n_group_axes else 0].append(term)
            for k, own in enumerate(terms):
                tasks[(name, k, *[0] * len(shape))] = _tree(own, f"sum-{name}", tasks)
            whole, like = (groups, *((size,) for size in shape)), chunk_of(self.inputs[0])
            arrays[key] = from_tasks(name, tasks, whole, like, float, (graph, source))
        return arrays


def _tree(terms: list[Any], name: str, tasks: dict[Any, Any]) -> Any:
    """The key of the sum of some keys. The tasks that make it are added to ``tasks``."""
    if len(terms) == 1:
        return terms[0]
    size = -(-len(terms) // _ADDED_AT_ONCE)
    parts = [_tree(terms[k : k + size], name, tasks) for k in range(0, len(terms), size)]
    tasks[key := (name, len(tasks))] = (added, *parts)
    return key


class _PassStep(_Chunkwise):
    def __init__(
        self,
        function: Callable[..., Any],
        inputs: tuple[Array, ...],
        n_batch: int,
        outputs: Mapping[Any, Output],
    ) -> None:
        super().__init__(PASS_PREFIX + "signals", inputs, n_batch, outputs)
        self._function = function

    def _demand(self) -> Demand:
        sizes = [math.prod(a.shape[self._n_batch :]) * a.dtype.itemsize for a in self.inputs]
        return Demand(sum(sizes) + total_bytes(self._outputs))

    def _work(self, placement: Placement) -> Work:
        return PassWork(self._function)

    def _uses_gpu(self, placement: Placement, has_resident_input: bool) -> bool:
        """A pass is hardly more than a copy, and so is done where its chunks lie."""
        return has_resident_input or self._is_home_on_gpu
