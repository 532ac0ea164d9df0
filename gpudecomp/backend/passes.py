"""Passes over a result's arrays, a few signals at a time: within the cache, and on all threads."""

import math
from collections.abc import Callable
from threading import Lock
from typing import Any

from ..data.arrays import Array, blocks, device_of, is_lazy, is_on_device, namespace
from .lanes import side_by_side
from .settings import thread_count

SAMPLES_A_LANE = 2**19
"""A pass over fewer is done before another lane would pay."""


def for_blocks(work: Callable[[slice], object], n_rows: int, row_size: int, like: Array) -> None:
    """Call ``work`` with slices that make up the rows of arrays that lie where ``like`` does."""
    n_lanes = min(n_rows, n_rows * row_size // SAMPLES_A_LANE)
    n_lanes = 1 if n_lanes < 2 or is_on_device(like) else min(n_lanes, thread_count())
    with device_of(like):
        side_by_side(work, blocks(n_rows, row_size, like), n_lanes)


def by_signal(function: Callable[..., Any], batch_shape: tuple[int, ...], *arrays: Array) -> Any:
    """``function(*arrays)``, which gives an array or a tuple of them, without large temporaries.

    All arrays begin with the axes of the batch, and ``function`` treats each signal alone.
    """
    main, n_signals = arrays[0], math.prod(batch_shape)
    if is_lazy(main):
        return function(*arrays)
    with device_of(main):
        rows = [a.reshape(n_signals, *a.shape[len(batch_shape) :]) for a in arrays]
        row_size = math.prod(rows[0].shape[1:])
        if len(list(blocks(n_signals, row_size, main))) <= 1:
            found = function(*rows)
        else:
            found = _in_blocks(function, rows, row_size)
        if not isinstance(found, tuple):
            return found.reshape(batch_shape + found.shape[1:])
        return tuple(array.reshape(batch_shape + array.shape[1:]) for array in found)


def _in_blocks(function: Callable[..., Any], rows: list[Array], row_size: int) -> Any:
    xp, lock = namespace(rows[0]), Lock()
    out: list[Array] = []

    def work(block: slice) -> None:
        found = function(*(array[block] for array in rows))
        parts = found if isinstance(found, tuple) else (found,)
        with lock:  # the first block that is done tells the shapes
            if not out:
                out.extend(xp.empty((len(rows[0]), *a.shape[1:]), a.dtype) for a in parts)
        for array, part in zip(out, parts, strict=True):
            array[block] = part

    for_blocks(work, len(rows[0]), row_size, rows[0])
    return tuple(out) if len(out) > 1 else out[0]
