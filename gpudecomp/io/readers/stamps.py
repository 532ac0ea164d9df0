"""The step between time stamps, which may be rounded, jittery, or broken by gaps."""

from typing import NamedTuple

import numpy as np

_FEW = 10


class Steps(NamedTuple):
    step: float
    """In the stamps' own unit."""
    doubt: float
    """How far off that may be, as a share."""
    joins: np.ndarray
    """The samples before which the stamps jump."""


def measure(stamps: np.ndarray) -> Steps | None:
    """Fit one step to all runs between jumps. None if the stamps do not rise."""
    (sample,) = np.nonzero(np.isfinite(stamps))
    if len(sample) < 2:
        return None
    elapsed = stamps[sample].astype(float) - float(stamps[sample[0]])
    jumps = np.flatnonzero(_is_jump(elapsed, sample)) + 1
    starts = np.r_[0, jumps]
    sizes = np.diff(starts, append=len(sample))
    k, t = (a - np.repeat(np.add.reduceat(a, starts) / sizes, sizes) for a in (sample, elapsed))
    step = float(k @ t / (k @ k)) if k.any() else 0.0
    if step <= 0:
        return None
    doubt = 2 * np.abs(t - step * k).max() / (step * sizes.max())
    return Steps(step, min(0.005, float(doubt)) + 1e-9, sample[jumps])


def _is_jump(elapsed: np.ndarray, sample: np.ndarray) -> np.ndarray:
    steps = np.diff(elapsed) / np.diff(sample)
    usual = np.median(steps)
    is_long, is_short = steps > 1.55 * usual, steps < 0.45 * usual
    if usual > 0 and not _is_jittery(steps, is_long, is_short):
        return np.asarray(is_long | (steps < -usual))

    # Over a wireless link, samples come in packets that are early or late. Only a long jump counts.
    lag = max(1, min(64, len(elapsed) // 4))
    mean = np.median((elapsed[lag:] - elapsed[:-lag]) / (sample[lag:] - sample[:-lag]))
    ordinary = np.quantile(np.abs(steps), 0.995, method="lower")
    return np.asarray(np.abs(steps) > max(64 * mean, 4 * ordinary))


def _is_jittery(steps: np.ndarray, is_long: np.ndarray, is_short: np.ndarray) -> bool:
    """Whether odd steps belong to the clock, and not to missing samples."""
    (long,) = np.nonzero(is_long)
    if is_short.sum() > 2 and 4 * is_short.sum() > len(long):  # late stamps are made up for
        return True
    if len(long) <= _FEW:
        return False
    is_in_packets = np.median(steps[long]) * len(long) > steps[~is_long].sum()
    is_rounded = np.ptp(np.diff(long)) <= 1 and steps[long].max() < 2.5 * np.median(steps)
    return bool(is_in_packets or is_rounded or len(long) > 0.2 * len(steps))
