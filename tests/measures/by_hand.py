"""Each feature of one window, from its formula or from SciPy. Nothing here comes from gpudecomp."""

import itertools
import math
from collections import Counter

import numpy as np
from scipy import signal, stats


def features_of(whole, window, fs):
    """``window`` is a slice of the signal ``whole``."""
    x, analytic = whole[window], signal.hilbert(whole)
    frequency = (np.gradient(np.unwrap(np.angle(analytic))) * fs / (2 * np.pi))[window]
    amplitude = np.abs(analytic)[window]
    mean_frequency = np.average(frequency, weights=amplitude**2)
    freqs, power = signal.periodogram(x, fs)
    orders = Counter(tuple(np.argsort(x[t : t + 3], stable=True)) for t in range(len(x) - 2))
    deviations = [np.std(np.diff(x, n)) for n in range(3)]
    return {
        "energy": np.sum(x**2),
        "mean_amplitude": amplitude.mean(),
        "mean_frequency": mean_frequency,
        "bandwidth": np.sqrt(np.average((frequency - mean_frequency) ** 2, weights=amplitude**2)),
        "dominant_frequency": freqs[power.argmax()],
        "spectral_entropy": stats.entropy(power) / np.log(len(power)),
        "skewness": stats.skew(x),
        "kurtosis": stats.kurtosis(x),
        "line_length": np.abs(np.diff(x)).mean(),
        "zero_crossing_rate": sum((a < 0) != (b < 0) for a, b in itertools.pairwise(x))
        * fs
        / len(x),
        "teager_energy": np.mean(x[1:-1] ** 2 - x[:-2] * x[2:]),
        "hjorth_mobility": deviations[1] / deviations[0],
        "hjorth_complexity": deviations[2] * deviations[0] / deviations[1] ** 2,
        "permutation_entropy": stats.entropy(list(orders.values())) / math.log(6),
        "sample_entropy": sample_entropy(x),
    }


def sample_entropy(x):
    templates = np.lib.stride_tricks.sliding_window_view(x, 3)
    is_close = np.abs(templates[:, None] - templates) < 0.2 * x.std()
    twos, threes = (np.triu(is_close[..., :m].all(axis=2), 1).sum() for m in (2, 3))
    return -math.log(threes / twos) if threes else math.nan
