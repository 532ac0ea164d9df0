"""Feeds chunks to the GPU. Both ways start at signal ``first`` and yield how far they have come."""

import time
from collections import deque
from collections.abc import Iterator
from itertools import cycle
from typing import Any

from .arrays import Array
from .base import Backend
from .job import Job, Output, allocate, rows_of
from .signals import Signals

N_LANES = 2

_abandoned: list["_Lane"] = []
"""Lanes of interrupted calls. Their pinned buffers must outlive the copies still under way."""


def run_in_place(
    backend: Backend,
    job: Job,
    signals: Signals,
    out: dict[str, Array],
    slots: dict[str, Array],
    first: int,
    chunk_size: int,
) -> Iterator[int]:
    """Work on device arrays, on the caller's stream, at most one chunk ahead of the device."""
    stream = backend.xp.cuda.get_current_stream()
    previous = None
    for start in range(first, len(signals), chunk_size):
        stop = min(start + chunk_size, len(signals))
        job.work(backend, signals.chunk(start, stop), rows_of(out, start, stop) | slots, start)
        if previous is not None:
            _wait_for(previous)
        previous = stream.record()
        yield stop


def run_streamed(
    backend: Backend,
    job: Job,
    signals: Signals,
    out: dict[str, Array],
    slots: dict[str, Array],
    first: int,
    chunk_size: int,
) -> Iterator[int]:
    """Work on host arrays. Chunks take turns between lanes, so that copies overlap kernels."""
    _abandoned[:] = [lane for lane in _abandoned if not lane.stream.done]
    starts = range(first, len(signals), chunk_size)
    lanes = [_Lane(backend, job, signals, chunk_size) for _ in starts[:N_LANES]]
    busy: deque[_Lane] = deque()
    earlier = backend.xp.cuda.get_current_stream().record()
    try:
        for start, lane in zip(starts, cycle(lanes)):
            if len(busy) == len(lanes):
                yield busy.popleft().collect(out)
            earlier = lane.submit(start, min(start + chunk_size, len(signals)), slots, earlier)
            busy.append(lane)
        while busy:
            yield busy.popleft().collect(out)
    except KeyboardInterrupt:
        _abandoned.extend(lanes)
        raise
    except BaseException:
        for lane in lanes:
            lane.stream.synchronize()
        raise


class _Lane:
    """A stream, with pinned and device buffers for one chunk and its results."""

    def __init__(self, backend: Backend, job: Job, signals: Signals, chunk_size: int) -> None:
        import cupyx

        self._backend, self._job, self._signals = backend, job, signals
        self.stream = backend.xp.cuda.Stream(non_blocking=True)
        buffers = {"x": Output(signals.signal_shape, signals.dtype), **job.outputs}
        self._pinned = {
            name: cupyx.empty_pinned((chunk_size, *buffer.shape), buffer.dtype)
            for name, buffer in buffers.items()
        }
        with self.stream:
            self._device = allocate(buffers, backend.xp, chunk_size)

    def submit(self, start: int, stop: int, slots: dict[str, Array], earlier: Any) -> Any:
        """Queue a chunk. It adds to ``slots`` after the event ``earlier``; return the next such."""
        self._start, self._stop = start, stop
        pinned = rows_of(self._pinned, 0, stop - start)
        device = rows_of(self._device, 0, stop - start)
        pinned["x"][:] = self._signals.chunk(start, stop)
        with self.stream:
            x = device.pop("x")
            x.set(pinned["x"], stream=self.stream)
            if slots:
                self.stream.wait_event(earlier)
            self._job.work(self._backend, x, device | slots, start)
            worked = self.stream.record()
            for name, result in device.items():
                if result.size:
                    result.get(stream=self.stream, out=pinned[name], blocking=False)
        return worked

    def collect(self, out: dict[str, Array]) -> int:
        _wait_for(self.stream)
        for name, result in out.items():
            result[self._start : self._stop] = self._pinned[name][: self._stop - self._start]
        return self._stop


def _wait_for(stream_or_event: Any) -> None:
    """Poll, because ``synchronize`` would hold back Ctrl-C until the device is done."""
    pause = 1e-5
    while not stream_or_event.done:
        time.sleep(pause)
        pause = min(2 * pause, 1e-3)
