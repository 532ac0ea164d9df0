"""Signals that are put together from several arrays, such as components and their residual."""

import math
from collections.abc import Callable

import numpy as np

from ..data.arrays import Array, device_of, is_lazy, namespace, take_signals
from ..data.recording import Recording
from .signals import Signals, Which


def joined_signals(
    join: Callable[..., Array],
    arrays: list[Array],
    shape: tuple[int, ...],
    describe: Callable[[Array], Recording],
) -> Signals:
    """The signals ``join(*arrays)``, of ``shape``, which never exist as a whole.

    A signal is the last two axes. All arrays begin with the batch's axes, and ``join`` treats each
    signal alone. ``describe`` gives an array of that shape its labels.
    """
    if is_lazy(arrays[0]):
        whole = describe(join(*arrays))
        return Signals(whole, lengths=None, nan_policy="propagate", with_components=True)
    xp = namespace(arrays[0])
    with device_of(arrays[0]):
        blank = xp.broadcast_to(xp.zeros((), np.result_type(*(a.dtype for a in arrays))), shape)
    return _Joined(describe(blank), join, arrays)


class _Joined(Signals):
    """Its ``data`` has the right shape, type and place, but takes no memory and is never read."""

    def __init__(self, blank: Recording, join: Callable[..., Array], arrays: list[Array]) -> None:
        super().__init__(blank, lengths=None, nan_policy="propagate", with_components=True)
        self._join, self._arrays = join, arrays

    @property
    def chunk_bytes(self) -> int:
        n_batch = len(self.batch_shape)
        gathered = sum(math.prod(a.shape[n_batch:]) * int(a.itemsize) for a in self._arrays)
        return super().chunk_bytes + gathered

    def _samples(self, which: Which) -> Array:
        rows = self._join(*(take_signals(array, self.batch_shape, which) for array in self._arrays))
        return rows.reshape(len(rows), self.signal_size)
