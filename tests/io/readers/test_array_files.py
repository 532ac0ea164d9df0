"""Files of named arrays."""

import h5py
import numpy as np
import pytest
import xarray
from scipy.io import savemat

import gpudecomp as gd
from tests.helpers import pink

X = pink(3, 100)
T = np.arange(100) / 200 - 0.1


def save_v73(path, variables):
    """HDF5 behind MATLAB's header, with the axes reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file[name] = np.atleast_2d(value).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


@pytest.fixture(params=["npz", "v5", "v7.3"])
def read(request, tmp_path):
    def write_and_read(variables, **keywords):
        path = tmp_path / ("x.npz" if request.param == "npz" else "x.mat")
        {"npz": lambda p, v: np.savez(p, **v), "v5": savemat, "v7.3": save_v73}[request.param](
            path, variables
        )
        return gd.read(path, **keywords)

    return write_and_read


def test_one_array_with_its_rate(read):
    recording = read({"lfp": X, "Fs": 200.0})
    np.testing.assert_array_equal(recording.data, X)
    assert recording.fs == 200
    with pytest.raises(ValueError, match="contradicts"):
        read({"lfp": X, "Fs": 200.0}, fs=100)


def test_several_arrays_are_listed(read):
    with pytest.raises(ValueError, match=r"a \(3, 100\), b \(2, 100\).*--variable"):
        read({"a": X, "b": X[:2]})
    np.testing.assert_array_equal(read({"a": X, "b": X[:2]}, variable="b").data, X[:2])


def test_time_axis(read):
    with pytest.raises(ValueError, match=r"--axis\): 0 for 100 samples, 1 for 3 samples"):
        read({"x": X.T})
    np.testing.assert_array_equal(read({"x": X.T}, axis=0).data, X)
    timed = read({"x": X.T, "time": T})
    np.testing.assert_array_equal(timed.data, X)
    assert (timed.fs, timed.tmin) == (200, -0.1)


def cell(items):
    array = np.empty(len(items), object)
    for k, item in enumerate(items):
        array[k] = item
    return array


@pytest.mark.parametrize("n_trials", [1, 2])
@pytest.mark.parametrize("n_channels", [1, 3])
def test_fieldtrip(tmp_path, n_trials, n_channels):
    trials, names = pink(n_trials, n_channels, 100), ("C3", "Cz", "C4")[:n_channels]
    struct = {"trial": cell(trials), "time": cell([T] * n_trials), "label": cell(names)}
    savemat(tmp_path / "x.mat", {"data": struct | {"fsample": 200, "trialinfo": [[4], [7]]}})
    recording = gd.read(tmp_path / "x.mat")
    np.testing.assert_array_equal(recording.data, trials if n_trials > 1 else trials[0])
    assert (recording.fs, recording.tmin, recording.channel_names) == (200, -0.1, names)
    assert recording.trial_labels == (("4", "7") if n_trials > 1 else None)


def test_fieldtrip_trials_of_unequal_length(tmp_path):
    struct = {"trial": cell([X, X[:, :60]]), "time": cell([T, T[:60]]), "label": cell("abc")}
    savemat(tmp_path / "x.mat", {"data": struct})
    result = gd.emd(gd.read(tmp_path / "x.mat"))
    assert result.lengths.tolist() == [[100] * 3, [60] * 3]
    np.testing.assert_array_equal(result.residual[1, :, :60], gd.emd(X[:, :60]).residual)


@pytest.mark.parametrize("dtype", [np.int16, np.float32])
def test_fieldtrip_trials_keep_their_values_after_one_of_a_narrower_type(tmp_path, dtype):
    trials = [(100 * X).astype(dtype), X]
    struct = {"trial": cell(trials), "time": cell([T, T]), "label": cell("abc")}
    savemat(tmp_path / "x.mat", {"data": struct})
    np.testing.assert_array_equal(gd.read(tmp_path / "x.mat").data, trials)


@pytest.mark.parametrize("key", ["srate", "SamplingRate", "sampling_frequency", "SR"])
def test_names_for_the_rate(read, key):
    assert read({"lfp": X, key: 512}).fs == 512


def test_small_companions_are_not_asked_about(read):
    recording = read({"lfp": pink(3, 5000), "gain": [2.0, 2, 4], "fs": 100})
    np.testing.assert_array_equal(recording.data, pink(3, 5000))


def test_fs_overrides_a_time_vector(read):
    with pytest.warns(gd.DataWarning, match="read at 100 Hz, from fs=, but .* gives 200 Hz"):
        assert read({"x": X, "time": T}, fs=100).fs == 100


def test_a_time_vector_in_milliseconds(read):
    assert read({"x": X, "time": 1000 * T}).fs is None
    recording = read({"x": X, "time": 1000 * T}, time_unit="ms")
    assert (recording.fs, recording.tmin) == (200, -0.1)
    assert read({"x": X, "time": 1000 * T, "fs": 200}).tmin == -0.1


def test_channels_times_trials_in_matlab(tmp_path):
    path, trials = tmp_path / "x.mat", pink(5, 3, 100)
    savemat(path, {"x": trials.transpose(1, 2, 0)})
    with pytest.warns(gd.DataWarning, match="channel_axis=0"):
        gd.read(path, axis=1)
    np.testing.assert_array_equal(gd.read(path, axis=1, channel_axis=0).data, trials)
    savemat(path, {"EEG": {"data": trials.transpose(1, 2, 0), "srate": 200, "nbchan": 3}})
    np.testing.assert_array_equal(gd.read(path).data, trials)


def test_each_struct_has_its_own_rate(tmp_path):
    runs = [{"lfp": X, "fs": 200}, {"lfp": 2 * X, "fs": 500}]
    savemat(tmp_path / "x.mat", {"runs": cell(runs), "fs": 1})
    with pytest.raises(ValueError, match=r"runs\[0\]\.lfp .* runs\[1\]\.lfp"):
        gd.read(tmp_path / "x.mat")
    recording = gd.read(tmp_path / "x.mat", variable="runs[1]")
    np.testing.assert_array_equal(recording.data, 2 * X)
    assert recording.fs == 500


def test_attributes_of_an_hdf5_dataset(tmp_path):
    counts = np.round(100 * X).astype(np.int16)
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file["session/lfp"] = counts
        file["session/lfp"].attrs.update(rate=1250, scale_factor=0.25, ch_names=["a", "b", "c"])
    recording = gd.read(tmp_path / "x.h5")
    np.testing.assert_array_equal(recording.data, counts / 4)
    assert (recording.fs, recording.channel_names) == (1250, ("a", "b", "c"))


def test_named_dimensions_settle_the_axes(tmp_path):
    trials = pink(4, 3, 100)
    coords = {"time": T, "channel": ["a", "b", "c"]}
    array = xarray.DataArray(trials, coords, ("trial", "channel", "time"), name="lfp")
    array.transpose("channel", "time", "trial").to_zarr(tmp_path / "x.zarr", zarr_format=2)
    recording = gd.read(tmp_path / "x.zarr")
    np.testing.assert_array_equal(recording.data, trials)
    assert (recording.fs, recording.tmin, recording.channel_names) == (200, -0.1, ("a", "b", "c"))


def test_the_rate_that_is_named_after_the_variable(read):
    assert read({"lfp": X, "fs": 30_000, "fs_lfp": 1000}).fs == 1000
    both = {"eeg": X, "muscle": X, "fs": 250, "fsEMG": 1000}
    with pytest.warns(gd.DataWarning, match="read at 250 Hz.* fsEMG may give 1000 Hz"):
        read(both, variable="muscle")
    assert read(both, variable="muscle", fs=1000).fs == 1000


def test_a_tall_matrix_is_a_doubt(tmp_path):
    np.save(tmp_path / "x.npy", pink(2000, 32))
    with pytest.warns(gd.DataWarning, match="2000 signals of 32 samples"):
        gd.read(tmp_path / "x.npy")
    assert gd.read(tmp_path / "x.npy", axis=0).data.shape == (32, 2000)


def test_labchart(tmp_path):
    starts = np.c_[[1, 101, 201]]
    export = {"data": X.ravel(), "datastart": starts, "dataend": starts + 99}
    savemat(tmp_path / "x.mat", export | {"samplerate": 0 * starts + 200, "titles": list("abc")})
    recording = gd.read(tmp_path / "x.mat")
    np.testing.assert_array_equal(recording.data, X)
    assert (recording.fs, recording.channel_names) == (200, ("a", "b", "c"))


def test_events_and_boundaries_of_eeglab(tmp_path):
    events = np.array([("go", 21.0), ("boundary", 50.5)], [("type", object), ("latency", object)])
    savemat(tmp_path / "x.mat", {"EEG": {"data": X, "srate": 200, "nbchan": 3, "event": events}})
    with pytest.warns(gd.DataWarning, match="jump at sample 50"):
        recording = gd.read(tmp_path / "x.mat")
    assert recording.events[0] == gd.Event(0.1, 0, "go")
    assert np.flatnonzero(~recording.good_samples()).tolist() == [49, 50]
