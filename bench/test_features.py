"""Features beside a loop over antropy and SciPy, and beside mne-features."""

import antropy
import numpy as np
import pytest
from mne_features.feature_extraction import extract_features
from scipy import signal, stats

import gpudecomp as gd

from .conftest import Contender

FS = 1000


@pytest.fixture(scope="module")
def modes():
    return gd.emd(gd.simulate.pink_noise((200, 1000), seed=0), fs=FS, max_components=6)


def default_set(x, total):
    """antropy's where it has them, and otherwise SciPy's or NumPy's."""
    analytic = signal.hilbert(x)
    amplitude = np.abs(analytic)
    frequency = np.gradient(np.unwrap(np.angle(analytic))) * FS / (2 * np.pi)
    mean = np.average(frequency, weights=amplitude**2)
    return [
        x @ x,
        x @ x / total,
        amplitude.mean(),
        mean,
        np.sqrt(np.average((frequency - mean) ** 2, weights=amplitude**2)),
        (1 + np.abs(np.fft.rfft(x))[1:].argmax()) * FS / len(x),
        antropy.spectral_entropy(x, FS, "fft", normalize=True),
        stats.skew(x),
        stats.kurtosis(x),
        np.abs(np.diff(x)).mean(),
        FS * antropy.num_zerocross(x, normalize=True),
        np.mean(x[1:-1] ** 2 - x[:-2] * x[2:]),
        *antropy.hjorth_params(x),
        antropy.perm_entropy(x, normalize=True),
    ]


def test_default_set(modes, race):
    few = modes[:5]

    def loop():
        totals = few.energy().sum(axis=1) + (few.residual**2).sum(axis=1)
        return [
            [default_set(x, total) for x in own]
            for own, total in zip(few.components, totals, strict=True)
        ]

    np.testing.assert_allclose(gd.features(few).values[..., 0], loop(), 1e-8, 1e-10)
    ratios = race(Contender(lambda: gd.features(modes), 1200), antropy=Contender(loop, 30))
    assert ratios["antropy"] > 20


def test_those_that_mne_features_has(modes, race):
    """It takes all the modes of a trial at once. Its spectral entropy is from Welch's method."""
    ours = ["skewness", "kurtosis", "line_length", "zero_crossing_rate", "spectral_entropy"]
    theirs = ["skewness", "kurtosis", "line_length", "zero_crossings", "spect_entropy"]
    hjorth, x = ["hjorth_mobility", "hjorth_complexity"], modes.components.reshape(20, 60, 1000)
    ratios = race(
        Contender(lambda: gd.features(modes, ours + hjorth), 1200),
        mne_features=Contender(
            lambda: extract_features(x[:5], FS, theirs + hjorth, separator="_"), 300
        ),
    )
    assert ratios["mne_features"] > 5


def test_sample_entropy(modes, race):
    rows = modes.components[:3].reshape(-1, 1000)
    antropy.sample_entropy(rows[0])
    ratios = race(
        Contender(lambda: gd.features(modes[:30], "sample_entropy"), 180),
        antropy=Contender(lambda: [*map(antropy.sample_entropy, rows)], len(rows)),
    )
    assert ratios["antropy"] > 3
