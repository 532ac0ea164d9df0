"""Files of named arrays."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import gpudecomp as gd

from .helpers import pink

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
    with pytest.raises(ValueError, match="one length, got 60 to 100"):
        gd.read(tmp_path / "x.mat")
