"""The Hilbert transform of real signals, through real FFTs, and the frequencies that it gives."""

import numpy as np
import scipy.fft

from ..backend import Backend, Cost, Signals
from ..data.arrays import Array, fft_namespace, namespace
from ..kernels.spectral.instantaneous import INSTANTANEOUS
from ..reference.spectral.instantaneous import InstantaneousParameters
from .diagnostics import to_unit_peak


def quadrature(x: Array) -> Array:
    """Shift every frequency along the last axis by a quarter of a cycle."""
    xp, fft, n = namespace(x), fft_namespace(x), x.shape[-1]
    size = _transform_size(n)
    spectrum = fft.rfft(x, size)
    spectrum *= xp.asarray(_response(n, size).astype(spectrum.dtype))
    return xp.ascontiguousarray(fft.irfft(spectrum, size, overwrite_x=True)[..., :n])


def instantaneous_values(backend: Backend, x: Array) -> dict[str, Array]:
    """Amplitude, phase and frequency of contiguous rows of float64, in cycles a sample."""
    p = InstantaneousParameters(x.shape[1], 1.0)
    return backend.produce(INSTANTANEOUS, p, len(x), x=x, quadrature=quadrature(x))


def mean_frequency(values: dict[str, Array]) -> Array:
    """Of each row of `instantaneous_values`, weighted by power. It is 0 for a row of zeros."""
    power = to_unit_peak(values["amplitude"], 1) ** 2
    total = namespace(power).maximum(power.sum(axis=1), 1)
    return (power * values["frequency"]).sum(axis=1) / total


def quadrature_cost(signals: Signals) -> Cost:
    n = signals.n_times
    size = _transform_size(n) if signals.lengths is None else _size_for_any_up_to(n)
    return _cost(size, signals.n_channels * signals.dtype.itemsize)


def row_cost(n_times: int, n_rows: int) -> Cost:
    """For so many rows of float64 a signal, of this length or less."""
    return _cost(_size_for_any_up_to(n_times), 8 * n_rows)


def _cost(size: int, bytes_a_sample: int) -> Cost:
    return Cost(per_signal=4 * size * bytes_a_sample, once=64 * size)


def _size_for_any_up_to(n: int) -> int:
    """A shorter signal may need the longer, padded transform."""
    return int(scipy.fft.next_fast_len(2 * n, real=True))


def _transform_size(n: int) -> int:
    """An FFT is slow for a length with a large prime factor. A padded one can do the same sums."""
    rough = n
    for factor in range(2, 60):
        while rough % factor == 0:
            rough //= factor
    return n if rough == 1 else int(scipy.fft.next_fast_len(2 * n - 1, real=True))


def _response(n: int, size: int) -> np.ndarray:
    response = np.zeros(n // 2 + 1, complex)
    response[1 : (n + 1) // 2] = -1j
    if size == n:
        return response
    # The circular filter of length n, written out for the lags from 1 - n to n - 1.
    taps, padded = scipy.fft.irfft(response, n), np.zeros(size)
    padded[:n], padded[1 - n :] = taps, taps[1:]
    return np.asarray(scipy.fft.rfft(padded))
