"""Signals that are put together from several arrays, such as components and their residual."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..data.arrays import Array, device_of, is_lazy, namespace
from ..data.recording import Recording
from .make import make_signals
from .signals import Join, Signals


def joined_signals(
    join: Join, shape: tuple[int, ...], describe: Callable[[Array], Recording]
) -> Signals:
    """The signals of ``shape`` that ``join`` makes. They never exist as a whole.

    A signal is the last two axes. ``describe`` gives an array of that shape its labels.
    """
    first = join.arrays[0]
    if is_lazy(first):
        whole = join.function(*join.arrays)
    else:
        xp, dtype = namespace(first), np.result_type(*(array.dtype for array in join.arrays))
        with device_of(first):
            whole = xp.broadcast_to(xp.zeros((), dtype), shape)
    signals = make_signals(
        describe(whole), lengths=None, nan_policy="propagate", with_components=True
    )
    return signals if is_lazy(first) else replace(signals, join=join)
