"""Cuts trials out of continuous signals, in any kind of array."""

import sys
from collections.abc import Sequence
from functools import partial

import numpy as np

from .arrays import Array, device_of, is_instance, is_lazy
from .chunks import FEWEST_TRIALS, from_tasks, regions


def cut_trials(data: Array, starts: Sequence[int], length: int) -> Array:
    """Along a new first axis, as the kind of array that ``data`` is, with any mask."""
    if is_lazy(data) and data.numblocks[-1] == 1:  # one task for each chunk, and not for each trial
        chunks = ((len(starts),), *data.chunks[:-1], (length,))
        cut = partial(cut_trials, starts=tuple(starts), length=length)
        name = f"trials-{sys.modules['dask.base'].tokenize(data.name, starts, length)}"
        tasks = {(name, *at): (cut, (data.name, *at[1:])) for at, _ in regions(chunks)}
        return from_tasks(name, tasks, chunks, data, data.dtype)
    trials = [data[..., start : start + length] for start in starts]
    if is_instance(data, "torch", "Tensor"):
        return sys.modules["torch"].stack(trials)
    if is_lazy(data):
        return sys.modules["dask.array"].stack(trials).rechunk({0: FEWEST_TRIALS, -1: -1})
    with device_of(data):
        return (np.ma.stack if np.ma.isMaskedArray(data) else np.stack)(trials)
