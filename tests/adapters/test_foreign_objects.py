"""MNE and xarray objects, and DLPack tensors: in, and out again."""

import mne
import numpy as np
import pytest
import xarray as xr

import gpudecomp as gd
from tests.helpers import Tensor, assert_close, pink

mne.set_log_level("warning")
NAMES = ("C3", "C4", "EOG")


@pytest.fixture
def raw():
    info = mne.create_info(["C3", "Cz", "C4", "EOG", "STI"], 100, ["eeg"] * 3 + ["eog", "stim"])
    data = 1e-5 * pink(5, 1000)
    data[4] = 0
    data[4, [200, 400, 600, 800]] = [1, 2, 1, 2]
    raw = mne.io.RawArray(data, info, first_samp=50)
    raw.info["bads"] = ["Cz"]
    return raw.set_annotations(mne.Annotations([6.1], [0.2], ["BAD_blink"]))


@pytest.fixture
def epochs(raw):
    return mne.Epochs(raw, mne.find_events(raw), {"left": 1, "right": 2}, -0.2, 0.79, baseline=None)


def test_raw(raw):
    result = gd.emd(raw)
    assert (result.fs, result.channel_names) == (100, NAMES)
    assert_close(result.reconstruct(), raw.get_data(list(NAMES)), 1e-14)
    back = result.to_mne([0, 1])
    np.testing.assert_array_equal(back.get_data(NAMES), result.components[:, :2].sum(axis=1))
    assert (back.get_channel_types(), back.first_samp) == (raw.get_channel_types(), 50)
    assert back.annotations.onset == pytest.approx(raw.annotations.onset)
    assert result[2].to_mne("residual").ch_names == ["EOG"]
    with pytest.raises(ValueError, match="contradicts"):
        gd.emd(raw, fs=250)


def test_bad_segmentes_are_left_out_of_spectra(raw):
    expected = gd.welch(raw, window_seconds=1).values, gd.cts(raw, freqs=[10]).values
    raw._data[:, 610:630] = 1
    np.testing.assert_array_equal(gd.welch(raw, window_seconds=1).values, expected[0])
    np.testing.assert_array_equal(gd.cts(raw, freqs=[10]).values, expected[1])


def test_epochs_and_evoked(epochs, tmp_path):
    result = gd.ssa(epochs, n_components=2)
    assert (result.batch_shape, result.tmin) == ((3, 3), -0.2)
    assert result[1:].trial_labels == ("right", "right")
    result.save(tmp_path / "r.npz")
    for source in (result, gd.load(tmp_path / "r.npz")):
        parts = source.to_mne()
        assert_close(sum(part.get_data(NAMES) for part in parts), epochs.get_data(NAMES), 1e-14)
        assert (parts[0].event_id, parts[0].tmin) == (epochs.event_id, -0.2)
        assert parts[0].get_channel_types() == epochs.get_channel_types()
    assert result[:, 0].to_mne(0).get_data().shape == (3, 1, 100)
    back = gd.despike(epochs.average(), f_max=20, report=True).to_mne()
    assert (type(back), back.nave, back.tmin) == (mne.EvokedArray, 3, -0.2)


def test_spectrograms(epochs):
    mean = gd.ersp(epochs, freqs=[10, 20], baseline=(None, 0), n_cycles=3)
    assert_close(mean.to_mne().times, epochs.times, 1e-14)
    np.testing.assert_array_equal(mean.to_mne().data, mean.values)
    each = gd.hilbert_spectrum(gd.emd(epochs), freqs=[10, 20])
    assert each.to_mne()["right"].data.shape == (2, 3, 2, 100)
    assert each.to_xarray()["values"].dims == ("trial", "channel", "frequency", "time")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name", ["x_raw.fif", "x_raw.fif.gz", "x.set", "x-epo.fif", "epo.set", "x-ave.fif"]
)
def test_files_through_mne(raw, epochs, tmp_path, name):
    source = (
        epochs.load_data() if "epo" in name else epochs.average("all") if "ave" in name else raw
    )
    source = source.copy().pick(list(NAMES))
    (source.export if name.endswith(".set") else source.save)(tmp_path / name)
    recording = gd.read(tmp_path / name)
    assert_close(recording.data, source.get_data(), 1e-6)
    assert (recording.fs, recording.channel_names) == (100, NAMES)
    assert recording.tmin == pytest.approx(source.times[0])


def test_cutting_trials_agrees_with_mne(raw, epochs, tmp_path):
    raw.save(tmp_path / "x_raw.fif", fmt="double")
    recording = gd.read(tmp_path / "x_raw.fif")
    with pytest.warns(UserWarning, match="left out 1 of 4 trials"):
        trials = recording.pick(["C4", 0]).trials(tmin=-0.2, tmax=0.8)
    np.testing.assert_array_equal(trials.data, epochs.get_data(["C4", "C3"]))
    assert trials.trial_labels == ("1", "2", "2")
    with pytest.raises(ValueError, match=r"\['1', '2'\], got 9"):
        recording.trials("9", tmin=0, tmax=1)


@pytest.mark.parametrize("unit", [1.0, np.timedelta64(10**9, "ns")])
def test_xarray(unit):
    x, seconds = pink(2, 3, 100), np.arange(100) / 250 - 0.1
    coords = {"time": seconds * unit, "channel": list(NAMES), "run": [7, 9]}
    array = xr.DataArray(x.T, coords, ("time", "channel", "run"))
    result = gd.emd(array)
    assert (result.fs, result.tmin, result.channel_names) == (pytest.approx(250), -0.1, NAMES)
    back = result.to_xarray()
    assert back.components.dims == ("run", "channel", "component", "time")
    assert back.time.equals(array.time)
    assert_close(result.times, seconds, 1e-6)
    np.testing.assert_array_equal(
        back.components.sel(run=9, channel="C4"), gd.emd(x[1, 1]).components
    )
    with pytest.raises(ValueError, match="must rise evenly"):
        gd.emd(array.isel(time=[0, 1, 2, 9]))


def test_dlpack():
    x = pink(2, 100).astype(np.float32)
    np.testing.assert_array_equal(gd.emd(Tensor(x)).components, gd.emd(x).components, strict=True)
