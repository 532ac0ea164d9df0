"""What figures say: units, titles, scales and marks."""

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.cli import main
from tests.helpers import assert_close, pink

MINUS = "\N{MINUS SIGN}"
GRID = {"freqs": [10, 20], "baseline": (None, 0), "n_cycles": 4}


@pytest.fixture(scope="module")
def epochs():
    events, info = (
        [[500 * k, 0, 1 + k % 2] for k in range(12)],
        mne.create_info(["C3", "Oz"], 100, "eeg"),
    )
    return mne.EpochsArray(
        1e-5 * pink(12, 2, 200), info, events, -0.5, {"a": 1, "b": 2}, verbose=False
    )


def mesh_and_label(ax):
    return ax.collections[0], ax.collections[0].colorbar.ax.get_ylabel()


def test_scale_bar_is_as_long_as_it_says(epochs):
    ax = gd.emd(epochs)[3, 1].plot()
    zero, bar = (collection.get_segments()[0] for collection in ax.collections)
    size, unit = ax.texts[0].get_text().split()
    assert (unit, float(size) * 1e-6) == ("µV", pytest.approx(np.ptp(bar[:, 1])))
    assert (ax.get_title(), zero[0, 0]) == ("Empirical mode decomposition: Oz, b, trial 3", 0)


def test_series_and_spectra_are_in_microvolts(epochs):
    band = gd.emd(epochs)[0, 0].band(8, 30, labelled=True)
    assert_close(band.plot().lines[0].get_ydata(), 1e6 * band.data, 1e-15)
    power = gd.welch(epochs)
    ax = power.plot(scale="db")
    assert ax.get_ylabel() == "Power density (dB re 1 µV²/Hz)"
    assert_close(ax.lines[-1].get_ydata(), 10 * np.log10(1e12 * power.values[:, 1].mean(0)), 1e-12)
    assert [text.get_text() for text in ax.get_legend().texts] == ["C3", "Oz"]


def test_colour_scale(epochs):
    amplitude = gd.cts(epochs, freqs=np.geomspace(4, 40, 5)).pick("Oz")
    ax = amplitude.plot(vmin=-3, vmax=9, cmap="magma", scale="db")
    mesh, label = mesh_and_label(ax)
    assert (mesh.get_clim(), mesh.cmap.name, label) == ((-3, 9), "magma", "Amplitude (dB re 1 µV)")
    assert_close(mesh.get_array(), 20 * np.log10(1e6 * amplitude.values[0]), 1e-12)
    assert (ax.get_title(), ax.get_yscale()) == ("Cross-trial spectrogram: Oz, 12 trials", "log")
    for keywords in ({"vmin": 2, "vmax": 1}, {"vmin": 0, "scale": "log"}, {"scale": "sqrt"}):
        with pytest.raises(ValueError, match=r"(vmin|scale) must be"):
            amplitude.plot(**keywords)


def test_itc_and_the_ends_that_wavelets_spoil(epochs):
    result = gd.ersp(epochs, **GRID)[0]
    ax = result.plot_itc()
    np.testing.assert_array_equal(ax.collections[0].get_array(), result.itc)
    left = np.unique(ax.collections[-2].get_paths()[0].vertices[:, 0])
    assert_close(left - left[0], [0, 0.1, 0.2], 1e-12)


def test_difference(epochs):
    a, b = (gd.ersp(epochs[name], **GRID) for name in "ab")
    np.testing.assert_array_equal((a - b).values, a.values - b.values)
    np.testing.assert_array_equal((a - b).itc, a.itc - b.itc)
    assert f"; a {MINUS} (a {MINUS} b);" in repr(a - (a - b))
    assert (a.pick(0) - a.pick(1)).channel_names == (f"C3 {MINUS} Oz",)

    a, b = (gd.cts(epochs[name], freqs=[10, 20]) for name in "ab")
    ax = (a - b)[1].plot()
    mesh, label = mesh_and_label(ax)
    assert (mesh.cmap.name, sum(mesh.get_clim())) == ("RdBu_r", 0)
    assert (label, ax.get_title()[-9:]) == ("Difference in amplitude (µV)", f"Oz, a {MINUS} b")
    for other, message in (
        (b.pick([1, 0]), "one channel_names"),
        (gd.cts(epochs, freqs=[10, 21]), "same freqs"),
        (gd.ersp(epochs, **GRID), "one method"),
    ):
        with pytest.raises(ValueError, match=message):
            a - other


def test_hilbert_spectrum_of_real_eeg_is_not_blank(data, tmp_path):
    edf, out = data / "motor_imagery" / "S001R06.edf", tmp_path / "h.npz"
    assert main(["hht", str(edf), "--channels", "0", "-o", str(out), "--plot"]) == 0
    image = plt.imread(out.with_suffix(".png"))
    height, width, _ = image.shape
    green = image[height // 4 : -height // 4, width // 4 : -width // 4, 1]
    assert np.mean(green > 0.2) > 0.5  # the colour map starts at 0.005
