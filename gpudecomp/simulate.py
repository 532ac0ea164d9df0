"""Signals that resemble neural recordings, for trying out and testing the methods."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .backend.arrays import blocks
from .backend.checks import check_int, check_number, check_positive

__all__ = ["gamma_trials", "pink_noise"]


def pink_noise(
    shape: int | Sequence[int], *, seed: int | None = None, dtype: DTypeLike = np.float64
) -> np.ndarray:
    """Draw Gaussian noise whose power falls as 1/f. Each signal has mean 0 and variance 1.

    Parameters
    ----------
    shape : int or sequence of int
        The shape of the result, with time last.
    seed : int, optional
    dtype : float32 or float64

    Examples
    --------
    >>> pink_noise((8, 1000), seed=0).shape
    (8, 1000)
    """
    return _pink_noise(_empty(shape, dtype), _generator(seed))


def gamma_trials(
    shape: int | Sequence[int],
    *,
    fs: float = 1000.0,
    frequency: float = 60.0,
    amplitude: float = 2.0,
    noise: float = 1.0,
    seed: int | None = None,
    dtype: DTypeLike = np.float64,
) -> np.ndarray:
    """Draw trials of pink noise, each with one burst of gamma in its second half.

    A burst is a sinusoid of random phase under a Hann window that is 0.3 trials long. Its centre is
    uniform from 0.65 to 0.85 of the trial, and its frequency within 10% of ``frequency``.

    Parameters
    ----------
    shape : int or sequence of int
        The shape of the result, with time last.
    fs, frequency : float
        The sampling rate and the mean frequency of the bursts, in Hz.
    amplitude : float
        The peak of a burst.
    noise : float
        The standard deviation of the noise. With 0 and the same seed, you get the bursts alone.
    seed : int, optional
    dtype : float32 or float64

    Examples
    --------
    >>> trials = gamma_trials((20, 1000), seed=0)
    >>> bursts = gamma_trials((20, 1000), seed=0, noise=0)
    >>> round(float((trials - bursts).std()), 6)
    1.0
    """
    fs, frequency = check_positive("fs", fs), check_positive("frequency", frequency)
    if 1.1 * frequency >= fs / 2:
        raise ValueError(f"frequency must be below fs / 2.2 = {fs / 2.2:g} Hz, got {frequency:g}")
    amplitude, noise = check_number("amplitude", amplitude, 0), check_number("noise", noise, 0)
    rng = _generator(seed)
    trials = _pink_noise(_empty(shape, dtype), rng)
    trials *= noise

    n_times = trials.shape[-1]
    sample = np.arange(n_times)
    for block in _blocks(trials):
        centre, detuning, phase = rng.uniform((0.65, 0.9, 0), (0.85, 1.1, 1), (len(block), 3)).T
        position = (sample / n_times - centre[:, None]) / 0.3
        window = np.where(np.abs(position) < 0.5, np.cos(np.pi * position) ** 2, 0)
        cycles = detuning[:, None] * (frequency / fs) * sample + phase[:, None]
        block += amplitude * window * np.sin(2 * np.pi * cycles)
    return trials


def _generator(seed: int | None) -> np.random.Generator:
    return np.random.default_rng(None if seed is None else check_int("seed", seed, 0, 2**64 - 1))


def _empty(shape: Any, dtype: DTypeLike) -> np.ndarray:
    *batch, n_times = [shape] if np.ndim(shape) == 0 else list(shape) or [shape]
    sizes = [check_int("each size in shape", size, 0) for size in batch]
    if np.dtype(dtype) not in (np.float32, np.float64):
        raise ValueError(f"dtype must be float32 or float64, got {np.dtype(dtype)}")
    return np.empty((*sizes, check_int("the last size in shape", n_times, 2)), dtype)


def _blocks(signals: np.ndarray) -> list[np.ndarray]:
    """Views of a few signals each, so that temporaries stay small."""
    rows = signals.reshape(-1, signals.shape[-1])
    return [rows[block] for block in blocks(*rows.shape)]


def _pink_noise(out: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    n_times = out.shape[-1]
    gain = np.append(0, np.arange(1, n_times // 2 + 1) ** -0.5)
    for block in _blocks(out):
        noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(block.shape)) * gain, n_times)
        block[:] = noise / noise.std(axis=1, keepdims=True)
    return out
