import json

import numpy as np
import pytest
from scipy.io import loadmat

import gpudecomp as gd
from tests.helpers import pink


def test_read_npy(tmp_path):
    np.save(tmp_path / "x.npy", pink(2, 50))
    recording = gd.read(str(tmp_path / "x.npy"))
    np.testing.assert_array_equal(recording, pink(2, 50))
    assert recording.fs is None


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    "name", [f"x.{end}" for end in ("npy", "npz", "mat", "h5", "csv", "edf", "fif", "set", "xyz")]
)
@pytest.mark.parametrize("content", [b"", b"not a recording" * 50])
def test_foreign_recording(tmp_path, name, content):
    with pytest.raises(FileNotFoundError, match=name):
        gd.read(tmp_path / name)
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=name):
        gd.read(tmp_path / name)


def test_pickled_and_truncated_npy(tmp_path):
    path = tmp_path / "x.npy"
    np.save(path, np.array([{}], object))
    with pytest.raises(ValueError, match=r"not a whole \.npy file of numbers"):
        gd.read(path)
    np.save(path, pink(100))
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(ValueError, match=r"not a whole \.npy file of numbers"):
        gd.read(path)


@pytest.fixture
def saved(tmp_path):
    result = gd.emd(gd.Recording(pink(2, 100), 50.0, ("a", "µ")), stop="rilling")
    result.save(tmp_path / "r.npz")
    return result, tmp_path / "r.npz"


def test_result_loads_back_equal(saved):
    result, path = saved
    loaded = gd.load(path)
    assert type(loaded) is type(result)
    np.testing.assert_equal(vars(loaded), vars(result))


@pytest.mark.parametrize(
    "make",
    [
        gd.ssa,
        gd.mssa,
        gd.masked_emd,
        gd.memd,
        lambda x: gd.emd(x)[1, 2],
        lambda x: gd.despike(x, fs=500, report=True),
        lambda x: gd.eemd(x, n_ensemble=2, seed=2**64 - 1),
        lambda x: gd.ssa(x, fs=50).group(bands=[(0, 3), (3, np.inf)]),
        lambda x: gd.adaptive_ssa(x, fs=50),
        lambda x: gd.sequential_ssa(x, windows=np.array([4, 9])),
        lambda x: gd.instantaneous(x, fs=50),
        lambda x: gd.welch(x, fs=50),
        lambda x: gd.cts(x, fs=50, freqs=[4, 9], probe_amplitude=np.float32(1)),
        lambda x: gd.ersp(x, fs=50, freqs=[4, 9], baseline=(None, 1))[0],
    ],
)
@pytest.mark.parametrize("name", ["r.npz", "r.mat", "r.zarr"])
def test_every_kind_of_result_loads_back_equal(make, name, tmp_path):
    x = pink(2, 3, 100).astype(np.float32)
    result = make(gd.Recording(x, None, ("a", "b", "µ"), (gd.Event(1, 0, "go"),), -1, ("x", "y")))
    result.save(tmp_path / name)
    loaded = gd.load(tmp_path / name).compute()
    for key, array in result._arrays().items():
        np.testing.assert_array_equal(getattr(loaded, key), array, strict=True)
    assert type(loaded) is type(result)
    np.testing.assert_equal(vars(loaded), vars(result))


def test_failed_save_keeps_the_old_file(saved, monkeypatch):
    result, path = saved
    before = path.read_bytes()

    def disk_full(file, **arrays):
        file.write(b"PK")
        raise OSError("No space left on device")

    monkeypatch.setattr(np, "savez", disk_full)
    with pytest.raises(OSError, match="No space"):
        result.save(path)
    assert [p.read_bytes() for p in path.parent.iterdir()] == [before]


def test_mat_file_is_plain_for_matlab_and_refused_when_cut(saved):
    result, path = saved[0], saved[1].with_suffix(".mat")
    result.save(path)
    stored = loadmat(path, simplify_cells=True)
    np.testing.assert_array_equal(stored["components"], result.components)
    assert (stored["fs"], list(stored["channel_names"])) == (50, ["a", "µ"])
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ValueError, match="damaged"):
        gd.load(path)


def test_unreadable_results(saved):
    _, path = saved
    whole = path.read_bytes()
    with np.load(path) as stored:
        arrays = dict(stored)
    newer = json.loads(str(arrays["gpudecomp"])) | {"format_version": 99}
    np.savez(path, **arrays | {"gpudecomp": json.dumps(newer)})
    with pytest.raises(ValueError, match=r"format version 99.*Upgrade"):
        gd.load(path)
    for spoil in (
        lambda: np.savez(path, x=[1]),
        lambda: np.savez(path, **arrays | {"residual": np.array([{}], object)}),
        lambda: path.write_bytes(whole[: len(whole) // 2]),
    ):
        spoil()
        with pytest.raises(ValueError, match="damaged, or is not a gpudecomp result"):
            gd.load(path)
