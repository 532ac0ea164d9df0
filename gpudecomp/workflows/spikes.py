"""How a field potential follows spikes."""

from typing import Any, NamedTuple

import numpy as np
import scipy.fft

from ..backend.scan import valid_on_host
from ..data.arrays import blocks
from ..data.checks import check_positive, check_series, require_rate
from ..inputs.intake import LAST
from ..inputs.make import make_signals


class SpikeTriggeredAverage(NamedTuple):
    values: np.ndarray
    """With shape ``(..., lags)``."""
    lags: np.ndarray
    """In seconds from the spike."""
    n_spikes: int
    """Those whose window lies inside the signal."""


class SpikeFieldCoherence(NamedTuple):
    values: np.ndarray
    """From 0 to 1, with shape ``(..., freqs)``."""
    freqs: np.ndarray


def spike_triggered_average(
    x: Any, *, spike_times: Any, fs: float | None = None, window_seconds: float = 0.1
) -> SpikeTriggeredAverage:
    """Average each signal of ``x`` over windows centred on spikes.

    ``spike_times`` are in seconds from the first sample, and hold for every signal.
    """
    data, starts, size, rate = _windows(x, spike_times, fs, window_seconds)
    total: Any = sum(segments.sum(axis=-2) for segments in _segments(data, starts, size))
    return SpikeTriggeredAverage(
        total / len(starts), (np.arange(size) - size // 2) / rate, len(starts)
    )


def spike_field_coherence(
    x: Any, *, spike_times: Any, fs: float | None = None, window_seconds: float = 0.25
) -> SpikeFieldCoherence:
    """Divide the power of the spike-triggered average by the mean power of its segments.

    Segments lose their mean and get a Hann window. By chance it is 1 over the number of spikes.
    """
    data, starts, size, rate = _windows(x, spike_times, fs, window_seconds)
    total, power = np.zeros((2, *data.shape[:-1], size // 2 + 1), complex)
    for segments in _segments(data, starts, size):
        spectra = scipy.fft.rfft(
            (segments - segments.mean(axis=-1, keepdims=True)) * np.hanning(size)
        )
        total += spectra.sum(axis=-2)
        power += (np.abs(spectra) ** 2).sum(axis=-2)
    values = np.abs(total) ** 2 / (len(starts) * np.where(power.real > 0, power.real, 1))
    return SpikeFieldCoherence(values, np.fft.rfftfreq(size, 1 / rate))


def _windows(
    x: Any, spike_times: Any, fs: float | None, window_seconds: float
) -> tuple[np.ndarray, np.ndarray, int, float]:
    signals = make_signals(x, fs=fs, axis=LAST, may_be_short=True)
    rate = require_rate(signals.fs)
    half = max(1, round(check_positive("window_seconds", window_seconds) * rate / 2))
    centres = np.rint(check_series("spike_times", spike_times, "seconds") * rate)
    centres = centres[(centres >= half) & (centres < signals.n_times - half)]
    if not centres.size:
        raise ValueError(
            f"spike_times must be in seconds, with a window of {window_seconds} s inside the "
            f"signal's {signals.n_times / rate:g} s for at least one"
        )
    return valid_on_host(signals), centres.astype(int) - half, 2 * half + 1, rate


def _segments(data: np.ndarray, starts: np.ndarray, size: int) -> Any:
    for block in blocks(len(starts), size * (data.size // data.shape[-1])):
        yield data[..., starts[block, None] + np.arange(size)].astype(float)
