"""The Hilbert transform of real signals, through real FFTs."""

import numpy as np
import scipy.fft

from ..backend import Cost, Signals
from ..data.arrays import Array, fft_namespace, namespace


def quadrature(x: Array) -> Array:
    """Shift every frequency along the last axis by a quarter of a cycle."""
    xp, fft, n = namespace(x), fft_namespace(x), x.shape[-1]
    size = _transform_size(n)
    spectrum = fft.rfft(x, size)
    spectrum *= xp.asarray(_response(n, size).astype(spectrum.dtype))
    return xp.ascontiguousarray(fft.irfft(spectrum, size, overwrite_x=True)[..., :n])


def quadrature_cost(signals: Signals) -> Cost:
    n = signals.n_times  # a shorter signal may need the longer, padded transform
    size = (
        _transform_size(n) if signals.lengths is None else scipy.fft.next_fast_len(2 * n, real=True)
    )
    return Cost(per_signal=4 * size * signals.n_channels * signals.dtype.itemsize, once=64 * size)


def row_cost(n_times: int, n_rows: int) -> Cost:
    """For so many rows of float64 a signal, of this length or less."""
    size = scipy.fft.next_fast_len(2 * n_times, real=True)
    return Cost(per_signal=32 * size * n_rows, once=64 * size)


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
