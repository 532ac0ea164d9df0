"""A figure of any length has a bounded number of points, and loses no peak."""

import dask.array as da
import numpy as np
import pytest
from matplotlib.colors import LogNorm

import gpudecomp as gd
from gpudecomp.plot.traces import COLUMNS
from tests.helpers import assert_close, pink

N = 300_001


@pytest.mark.parametrize("is_lazy", [False, True])
def test_a_trace_keeps_each_columns_extremes(is_lazy):
    x = pink(2, N)
    x[1, [123_456, N - 1]], x[0, 5000:9000] = [50, -60], np.nan
    data = da.from_array(x, (1, 70_000)) if is_lazy else x
    ax = gd.Recording(data, 1000, channel_names=("C3", "C4")).plot()
    assert [label.get_text() for label in ax.get_yticklabels()] == ["C3", "C4"]
    time, values = ax.lines[1].get_data()
    assert len(time) <= 2 * COLUMNS
    samples = np.rint(time * 1000).astype(int)
    assert {123_456, N - 1} <= set(samples)
    assert (np.diff(samples) >= 0).all()
    assert_close(values - values[0], x[1, samples] - x[1, samples[0]], 1e-12)
    time, values = ax.lines[0].get_data()
    assert np.isnan(values[(time > 5.2) & (time < 8.8)]).all()


def test_a_decomposition_is_drawn_with_its_sum():
    x = pink(20_000)
    lines = gd.emd(x, fs=100, max_components=2).plot().lines
    assert [len(line.get_xdata()) for line in lines] == [2 * COLUMNS] * 4
    assert np.ptp(lines[0].get_ydata()) == pytest.approx(np.ptp(x))


def test_a_long_spectrogram_shows_the_mean_of_each_column():
    spectrogram = gd.hilbert_spectrum(pink(40_000), fs=100, freqs=[5, 10, 20])
    image = spectrogram.plot(scale="linear").collections[0].get_array()
    assert image.shape == (3, 100)
    assert_close(image, spectrogram.values.reshape(3, 100, -1).mean(axis=-1), 1e-12)


def test_amplitude_and_frequency_over_time():
    t = np.arange(400) / 100
    ax = gd.instantaneous(3 * np.sin(2 * np.pi * 8 * t), fs=100).plot()
    assert (ax.get_ylabel(), ax.get_xlabel()) == ("Frequency (Hz)", "Time (s)")
    np.testing.assert_allclose(ax.lines[0].get_ydata(), 8)
    np.testing.assert_allclose(ax.figure.axes[0].child_axes[1].lines[0].get_ydata(), 3)


def test_a_holospectrum_has_a_log_scale():
    found = gd.holospectrum(gd.emd(pink(2000), fs=100), freqs=[5, 10, 20], am_freqs=[0.5, 1, 2])
    assert isinstance(found.plot().collections[0].norm, LogNorm)
    assert not isinstance(found.plot(scale="linear").collections[0].norm, LogNorm)


def test_decibels_are_averaged_as_power():
    change = gd.ersp(pink(8000), fs=100, freqs=[20, 30], baseline=(None, None))
    power = (10 ** (change.values / 10)).reshape(2, 400, -1).mean(axis=-1)
    assert_close(change.plot().collections[0].get_array(), 10 * np.log10(power), 1e-12)
