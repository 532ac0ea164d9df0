"""The frequency, time and trial axes of the spectral methods."""

import math
from typing import Any

import numpy as np

from ..backend import Signals
from ..data.checks import check_number, check_positive


def bin_edges(centres: np.ndarray) -> np.ndarray:
    """Midway between the centres, and as far again beyond the outer ones."""
    inner = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[2 * centres[0] - inner[0]], inner, [2 * centres[-1] - inner[-1]]])


def window_samples(name: str, seconds: float, fs: float, n_times: int) -> int:
    samples = round(check_positive(name, seconds) * fs)
    if not 2 <= samples <= n_times:
        raise ValueError(
            f"{name} must be from {2 / fs:g} (two samples) to {n_times / fs:g} (the whole trial), "
            f"got {seconds!r}"
        )
    return samples


def stretch(name: str, limits: Any, axis: np.ndarray, unit: str) -> np.ndarray:
    """The indices of ``axis`` within two limits, both included. None stands for no limit."""
    if not np.iterable(limits) or isinstance(limits, str) or len(limits := list(limits)) != 2:
        raise ValueError(f"{name} must be a pair (from, to) in {unit}, got {limits!r}")
    low, high = (
        default if limit is None or limit == default else check_number(f"each of {name}", limit)
        for limit, default in zip(limits, (-math.inf, math.inf), strict=True)
    )
    slack = 1e-12 * np.abs(axis).max()
    inside = np.flatnonzero((axis >= low - slack) & (axis <= high + slack))
    if not inside.size:
        raise ValueError(
            f"{name} must hold a point of the axis from {axis.min():g} to {axis.max():g} {unit}, "
            f"got the empty {tuple(limits)}"
        )
    return inside


def trial_groups(signals: Signals) -> tuple[int, tuple[int, ...]]:
    """The number of trials, and the shape of the rest of the batch.

    The first axis is the trials, unless it is a recording's channels or there is none.
    """
    batch = signals.batch_shape
    if len(batch) <= (signals.channel_names is not None):
        return 1, batch
    if batch[0] == 0:
        raise ValueError(f"x must have a trial to average over, got shape {signals.data.shape}")
    return batch[0], batch[1:]
