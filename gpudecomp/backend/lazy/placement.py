"""Where a chain runs, and in chunks of which size. It is decided once, for all its calls."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import Any, NamedTuple

from ...data.arrays import Array, even_ranges
from ...data.chunks import Chunks, cut_to_fit
from ...kernels.cuda import describe
from ...kernels.teams import teams_per_multiprocessor
from ...optional import require
from ..gpu.automatic import Load, pays_on_gpu
from ..gpu.plan import CHUNK_BYTES as FEWEST_GPU_BYTES
from ..run import is_usable
from ..settings import current, thread_count

CHUNK_BYTES = 2**25
"""On the CPU, chunks are cut until their input and result together stay within this."""
CHUNK_SECONDS = 0.5
"""And until one core takes about this long for each, so that slow methods use all cores too."""
MOST_GPU_BYTES = 2**29
MOST_IN_FLIGHT = 8
"""About how many chunks exist at once. They share ``memory_limit``, or a quarter of a GPU."""
_USUAL_GPU = 108, 16 * 2**30
"""The multiprocessors and the bytes to plan for, where only a cluster's workers have a GPU."""


class Place(Enum):
    GPU = "the chunks go to a GPU, and stay there from call to call"
    CPU = "the chunks stay on the host"
    OPEN = "there is no GPU here, but a cluster's worker may use its own"


class Placement(NamedTuple):
    backend: str
    """One that a call has named, or else "auto"."""
    place: Place

    @classmethod
    def named(cls, backend: str) -> "Placement":
        return cls(backend, Place.GPU if backend == "cupy" else Place.CPU)

    @classmethod
    def automatic(cls, load: Load) -> "Placement":
        """For a chain on host input. On a cluster, a GPU is compared with one worker's thread."""
        n_threads = thread_count() if current_client() is None else 1
        if not pays_on_gpu(load, is_usable("native"), n_threads):
            return cls("auto", Place.CPU)
        return cls("auto", Place.GPU if is_usable("cupy") else Place.OPEN)


class Demand(NamedTuple):
    """What one signal asks of a step."""

    n_bytes: int
    """Those of its input and its result."""
    seconds: float = 0
    n_items: int = 1
    samples_per_item: int = 1
    n_whole: int = 0
    """How many of the last batch axes must not be cut."""


def current_client() -> Any:
    """That of the Dask cluster which computes now, or None."""
    client = getattr(require("dask.base", "scale").get_scheduler(), "__self__", None)
    return client if hasattr(client, "cancel") else None


def chunks_on_cpu(chunks: Chunks, demand: Demand, may_join: bool) -> Chunks:
    """Those of the batch axes. They only get smaller, so a user's own chunks bound the memory."""
    room = _most_bytes(on_gpu=False) // max(1, demand.n_bytes)
    if demand.seconds:
        room = min(room, int(CHUNK_SECONDS / demand.seconds))
    sizes = cut_to_fit(_largest(chunks, demand), room, n_whole=demand.n_whole)
    return _cut(chunks, sizes, demand, may_join)


def chunks_on_gpu(chunks: Chunks, demand: Demand, may_join: bool) -> Chunks:
    """Those of the batch axes: large enough to fill the GPU, as far as its memory allows."""
    room = _most_bytes(on_gpu=True) // max(1, demand.n_bytes)
    sizes = _largest(chunks, demand)
    if may_join:
        n_teams = _size_of_gpu()[0] * teams_per_multiprocessor(demand.samples_per_item)
        filling = max(n_teams // demand.n_items, FEWEST_GPU_BYTES // max(1, demand.n_bytes), 1)
        sizes = _grown(sizes, [*map(sum, chunks)], filling)
    return _cut(chunks, cut_to_fit(sizes, room, 1, demand.n_whole), demand, may_join)


def share_of_a_signal(demand: Demand, on_gpu: bool) -> float:
    """How much of a long one a task should take. Its neighbours in time are held with it."""
    share = _most_bytes(on_gpu) / (2 if on_gpu else 4) / demand.n_bytes
    return share if on_gpu or not demand.seconds else min(share, CHUNK_SECONDS / demand.seconds)


def batch_chunks(array: Array, n_batch: int) -> Chunks:
    return tuple(array.chunks[:n_batch])


def _most_bytes(on_gpu: bool) -> int:
    """Of a chunk's input and result."""
    most = min(MOST_GPU_BYTES, _size_of_gpu()[1] // 4 // MOST_IN_FLIGHT) if on_gpu else CHUNK_BYTES
    return min(most, limit // MOST_IN_FLIGHT) if (limit := current().memory_limit) else most


def _size_of_gpu() -> tuple[int, int]:
    """Its whole memory counts, and not what is free, so that the same run gets the same chunks."""
    if not is_usable("cupy"):
        return _USUAL_GPU
    import cupy

    device, limit = cupy.cuda.Device(), cupy.get_default_memory_pool().get_limit()
    total = device.mem_info[1]
    return describe(device.id).n_multiprocessors, min(total, limit or total)


def _largest(chunks: Chunks, demand: Demand) -> list[int]:
    n_free = len(chunks) - demand.n_whole
    return [max(1, max(own) if k < n_free else sum(own)) for k, own in enumerate(chunks)]


def _grown(sizes: Sequence[int], batch: Sequence[int], n_signals: int) -> list[int]:
    """The shape of equal chunks of at least so many signals. The last axes grow first."""
    grown = list(sizes)
    for k in reversed(range(len(grown))):
        wanted = max(grown[k], -(-n_signals * grown[k] // math.prod(grown)))
        grown[k] = max(1, -(-batch[k] // max(1, batch[k] // wanted)))
    return grown


def _cut(chunks: Chunks, sizes: Sequence[int], demand: Demand, may_join: bool) -> Chunks:
    """If chunks may be joined, they become regular, as a Zarr store needs them."""

    def along(k: int, own: tuple[int, ...], size: int) -> tuple[int, ...]:
        if size == max(own) or not sum(own):
            return own
        if may_join or k >= len(chunks) - demand.n_whole:
            n_whole, left = divmod(sum(own), size)
            return (size,) * n_whole + (left,) * bool(left)
        return tuple(stop - start for n in own for start, stop in even_ranges(0, n, size))

    return tuple(along(k, *pair) for k, pair in enumerate(zip(chunks, sizes, strict=True)))
