"""Streams and events of a device that lags.

Values are computed at once, but work counts as done only when the host has seen it end. A *clock*
says how far each stream has come, and an event is the clock at which it was recorded.
"""

from collections import deque

import cupy

from .strict import Checked

NOT_READY = 600
MOST_POLLS_OF_AN_ERROR = 100


class Race(AssertionError):
    """Memory was used with nothing to order that after its use on another stream."""


class Stream:
    def __init__(self, gpu, device):
        self.gpu, self.device_id = gpu, device
        self.ptr = gpu.register(self)
        self.n_queued = self.n_done = 0
        self.kernels = deque()
        """The numbers of the unfinished pieces of work that compute, and do not just copy."""
        self._effects, self._waited_for, self._outer, self._tail = deque(), {}, [], None

    def __enter__(self):
        assert self.device_id == self.gpu.current_device, "the stream is of another device"
        self._outer.append(self.gpu.current_stream)
        self.gpu.current_stream = self

    def __exit__(self, *error):
        self.gpu.current_stream = self._outer.pop()

    @property
    def clock(self):
        return self._waited_for | {self: self.n_queued}

    def follows(self, memory):
        """Whether what is queued here from now on comes after the memory's last use."""
        stream, number = memory.last_use
        return stream is None or number <= max(stream.n_done, self.clock.get(stream, 0))

    def queue(self, memories, is_kernel=True, when_done=None):
        self.gpu.check_status()
        for memory in memories:
            if not self.follows(memory):
                raise Race(f"two streams use {memory.what} at once")
        self.n_queued += 1
        for memory in memories:
            memory.last_use = self, self.n_queued
        if is_kernel:
            self.kernels.append(self.n_queued)
        if when_done:
            self._effects.append((self.n_queued, when_done))

    def finish(self, number):
        self.n_done = max(self.n_done, number)
        while self.kernels and self.kernels[0] <= number:
            self.kernels.popleft()
        while self._effects and self._effects[0][0] <= number:
            self._effects.popleft()[1]()

    def query(self):
        if self._tail is None or self._tail.clock != self.clock:
            self._tail = Event(self)
        return self._tail.query()

    @property
    def done(self):
        return self.query() == 0

    def synchronize(self, reason="synchronize"):
        Event(self).synchronize(reason)

    def wait_event(self, event):
        for stream, number in event.fake.clock.items():
            self._waited_for[stream] = max(number, self._waited_for.get(stream, 0))

    def record(self):
        self.gpu.check_status()
        assert self.device_id == self.gpu.current_device, "the event would be of another device"
        return Checked(Event(self), cupy.cuda.Event)


class Event:
    def __init__(self, stream):
        self.gpu, self.clock, self._n_polls = stream.gpu, stream.clock, 0
        self.ptr = self.gpu.register(self)

    def query(self):
        """Pending work is not ready when first asked about. An error stays for ever."""
        self._n_polls += 1
        assert self._n_polls < MOST_POLLS_OF_AN_ERROR, "this would hang"
        is_pending = any(stream.n_done < number for stream, number in self.clock.items())
        if is_pending and self._n_polls == 1 and not self.gpu.status:
            return NOT_READY
        self._finish("poll")
        return self.gpu.status

    @property
    def done(self):
        return self.query() == 0

    def synchronize(self, reason="synchronize"):
        self._finish(reason)
        self.gpu.check_status()

    def _finish(self, reason):
        if any(s.kernels and s.kernels[0] <= number for s, number in self.clock.items()):
            self.gpu.waits.append(reason)
        for stream, number in self.clock.items():
            stream.finish(number)
