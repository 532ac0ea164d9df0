"""The sampling rate from time stamps, which may be rounded, repeated or a little out of order."""

import warnings
from pathlib import Path

import numpy as np

from ..data.clock import roundest


def rate_from_times(
    times: np.ndarray, path: Path, seconds_a_unit: float | None = None
) -> float | None:
    """The roundest rate that the stamps allow, or None if they leave it or their unit open."""
    sample = np.flatnonzero(np.isfinite(times))
    if len(sample) < 2:
        return None
    times = times[sample].astype(float)
    elapsed = times - times[0]
    step, start = np.polyfit(sample, elapsed, 1)
    if seconds_a_unit is None:
        is_unix_milliseconds = 1e11 < times[0] < 1e13
        if step >= 0.9 and not is_unix_milliseconds:
            return None  # steps of 1 or more may be samples, milliseconds or seconds
        seconds_a_unit = 1e-3 if is_unix_milliseconds else 1.0
    if step <= 0:
        return None

    jumps = np.abs(np.diff(elapsed) - step)
    is_jittery = np.quantile(jumps, 0.95) > 0.6 * step  # as from a wireless link
    if jumps.max() > (
        max(30 * step, 0.25 / seconds_a_unit) if is_jittery else 0.9 * step
    ) and not _packets(jumps, step):
        at = int(jumps.argmax()) + 1
        warnings.warn(
            f"the time stamps in {path} jump at sample {at}; samples may be missing", stacklevel=2
        )
        step = float(np.median(np.diff(elapsed))) if not is_jittery else step
    rate = 1 / (step * seconds_a_unit)
    doubt = (
        min(0.005, 2 * np.abs(elapsed - start - step * sample).max() / (step * len(times))) + 1e-9
    )
    return roundest(rate, doubt)


def _packets(jumps: np.ndarray, step: float) -> bool:
    """Whether the largest jump is one of many like it, as at the borders of packets."""
    return bool(np.count_nonzero(jumps > 0.9 * step) > 10 and jumps.max() < 30 * step)
