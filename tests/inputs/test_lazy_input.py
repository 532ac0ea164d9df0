"""`gd.lazy` takes every kind of input, with its labels."""

import pickle
from unittest import mock

import dask.array as da
import h5py
import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr

import gpudecomp as gd
from tests.helpers import Tensor, pink
from tests.promises.test_results import assert_same

X = pink(3, 2, 80)
FRAME = pd.DataFrame(X[0].T, pd.Index(np.arange(80) / 50, name="time"), ["a", "b"])
LABELLED = xr.DataArray(
    X.T, {"time": np.arange(80) / 50 - 1, "channel": ["a", "b"]}, ("time", "channel", "trial")
)
MASKED = np.ma.masked_array(X, X[1, 1, 5] == X)
INPUTS = {
    "array": X,
    "one signal": X[0, 0],
    "no signal": X[:0],
    "integers": (100 * X).astype(">i2"),
    "list": X[0].tolist(),
    "tensor": Tensor(X),
    "masked": MASKED,
    "dask": da.from_array(X, 2),
    "unequal": [X[0], X[1, :, :60]],
    "unequal and lazy": [da.from_array(X[0]), X[1, :, :60], MASKED[1, :, :70]],
    "lazy and masked": [X[0], da.from_array(MASKED[1], asarray=False)],
    "recording": gd.Recording(X, 50, ("a", "b"), (gd.Event(0.1, 0, "go"),), -1, tuple("xyx")),
    "dataframe": FRAME,
    "dataframes": [FRAME, FRAME[:50]],
    "series": FRAME["a"],
    "xarray": LABELLED,
    "time series": gd.emd(LABELLED).reconstruct(labelled=True),
    "evoked": mne.EvokedArray(X[0], mne.create_info(["a", "b"], 50, "eeg"), nave=7),
}


def assert_same_result(lazy, eager):
    assert isinstance(lazy.residual, da.Array)
    assert lazy.axes == eager.axes
    assert_same(lazy.compute()._arrays(), eager._arrays(), exactly=True)


@pytest.mark.parametrize("kind", INPUTS)
def test_it_gives_the_eager_result(kind):
    x = INPUTS[kind]
    lazy, eager = (gd.emd(each, nan_policy="propagate") for each in (gd.lazy(x), x))
    assert_same_result(lazy, eager.compute())
    assert np.isnan(lazy.compute().residual).any() == (
        kind.endswith("masked") or kind == "unequal and lazy"
    )
    bare, expected = (gd.hilbert(each, nan_policy="propagate") for each in (gd.lazy(x), x))
    np.testing.assert_array_equal(bare.compute(), np.asarray(expected), strict=True)


def test_an_array_is_not_copied():
    x = X.copy()
    lazy = gd.lazy(x)
    x[:] = 7
    assert (lazy.data.compute() == 7).all()


def test_the_time_axis_may_be_named_by_either_call():
    expected = gd.emd(X.T, axis=0, fs=50)
    assert_same(gd.emd(gd.lazy(X.T, axis=0, fs=50)).compute()._arrays(), expected._arrays(), True)
    assert_same(gd.emd(gd.lazy(X.T, axis=0), axis=0).compute()._arrays(), expected._arrays(), True)
    assert_same_result(gd.emd(gd.lazy(X.T), axis=0, fs=50), expected)
    assert_same_result(gd.emd(gd.lazy(FRAME), axis=0), gd.emd(FRAME))
    with pytest.raises(ValueError, match=r"give axis to gd\.lazy"):
        gd.emd(gd.lazy(FRAME), axis=1)


def test_a_result_becomes_lazy():
    for modes in (gd.emd(INPUTS["recording"]), gd.emd(X[0, 0], fs=50)):
        lazy = gd.lazy(modes)
        assert_same_result(lazy, modes)
        np.testing.assert_array_equal(gd.features(lazy).compute().values, gd.features(modes).values)


def test_a_path_is_refused_with_the_way_to_read_it():
    with pytest.raises(TypeError, match=r"gd.read\('a.edf', lazy=True\)"):
        gd.lazy("a.edf")


def test_arrays_on_disk_stay_there(tmp_path):
    LABELLED.drop_vars("channel").to_dataset(name="x").to_zarr(
        tmp_path / "x.zarr", consolidated=False
    )
    opened = xr.open_zarr(tmp_path / "x.zarr", chunks=None, consolidated=False)["x"]
    with h5py.File(tmp_path / "x.h5", "w") as file:
        for x in (file.create_dataset("x", data=X.T), zarr.open(tmp_path / "x.zarr" / "x"), opened):
            with mock.patch.object(type(x), "__array__", side_effect=AssertionError):
                lazy = gd.lazy(x, axis=0)
            assert not getattr(x, "_in_memory", False)
            np.testing.assert_array_equal(gd.hilbert(lazy, axis=0), gd.hilbert(x, axis=0))


@pytest.fixture
def raw(tmp_path):
    """On disk, with a stimulus channel, a bad channel, a bad segment and an artefact."""
    data = 1e-5 * pink(5, 3000)
    data[4], data[0, 1520] = np.arange(3000) % 300 == 100, 1
    info = mne.create_info(["a", "b", "c", "d", "STI"], 100, ["eeg"] * 4 + ["stim"])
    info["bads"] = ["b"]
    raw = mne.io.RawArray(data, info, verbose=False)
    onsets = [*range(1, 29, 2), 7.2]
    raw.set_annotations(mne.Annotations(onsets, [0] * 14 + [0.1], ["l", "r"] * 7 + ["BAD"]))
    raw.save(tmp_path / "x_raw.fif", verbose=False)
    return mne.io.read_raw(tmp_path / "x_raw.fif", verbose=False)


def epochs_of(raw):
    return mne.Epochs(raw, tmin=-0.2, tmax=0.6, reject={"eeg": 1e-2}, detrend=1, verbose=False)


@pytest.mark.parametrize("kind", ["raw", "epochs", "saved epochs"])
@pytest.mark.filterwarnings("ignore::gpudecomp.DataWarning")
def test_objects_of_mne_are_read_chunk_by_chunk(kind, raw, tmp_path, capsys):
    x = raw if kind == "raw" else epochs_of(raw)
    if kind == "saved epochs":
        x.save(tmp_path / "x-epo.fif", verbose=False)
        x = mne.read_epochs(tmp_path / "x-epo.fif", preload=False, verbose=False)
    lazy = gd.emd(gd.lazy(x), max_components=2)
    eager = gd.emd(x, max_components=2)
    assert not x.preload
    assert eager.batch_shape == ((3,) if kind == "raw" else (12, 3))
    x.info["bads"] = []
    x.crop(0, 5) if kind == "raw" else x.drop([0], verbose=False)
    assert_same_result(lazy, eager)
    np.testing.assert_array_equal(lazy.to_mne(0).get_data(), eager.to_mne(0).get_data())
    assert capsys.readouterr().out == ""


def test_slices_of_an_mne_object(raw):
    for x in (raw, epochs_of(raw)):
        data, whole = gd.lazy(x).data, gd.emd(x, max_components=1, envelope="pchip").reconstruct()
        for index in [(1,), (slice(2, 2),), (..., slice(70, 3, -7)), (-1, ..., 4), ([2, 0],)]:
            np.testing.assert_allclose(data[index].compute(), whole[index], atol=1e-15)
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(data)).compute(), data.compute())


@pytest.mark.parametrize("chunks", [(1, -1), (2, 700)], ids=str)
def test_trials_of_a_lazy_recording(chunks, raw):
    lazy = gd.lazy(raw)
    lazy = gd.Recording._of(lazy.data.rechunk(chunks), lazy.axes)
    with pytest.warns(UserWarning, match="left out 1 of 14"):
        cut = lazy.trials(tmin=-0.2, tmax=0.6)
    assert cut.data.numblocks[0] <= lazy.data.numblocks[-1]
    starts = [100 * second - 20 for second in range(1, 29, 2) if second != 7]
    expected = [raw.get_data([0, 2, 3], start, start + 80) for start in starts]
    np.testing.assert_array_equal(cut.data.compute(), expected)
