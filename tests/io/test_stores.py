"""Streaming into Zarr: interruptions, resumption, clusters and full disks."""

import errno
import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import dask
import dask.array as da
import h5py
import numpy as np
import pytest
import xarray as xr
import zarr

import gpudecomp as gd
from gpudecomp.backend import progress
from gpudecomp.backend.cpu import backends
from gpudecomp.backend.lazy import placement as lazy
from gpudecomp.cli import main
from gpudecomp.io import stores
from gpudecomp.io.partial import sole_writer
from tests.helpers import assert_close, ended_by_ctrl_c, pink

X = pink(30, 2, 1200).astype(np.float32)
SLOW = [
    "eemd",
    "x.npy",
    "--n-ensemble",
    "2",
    "--n-sifts",
    "2",
    "--max-components",
    "30",
    "-o",
    "out.zarr",
]
"""On the file from `long_input`, it writes some ten chunks."""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lazy, "CHUNK_BYTES", 400_000)
    np.save("x.npy", X)


@pytest.fixture
def long_input():
    np.save("x.npy", x := pink(2600, 1000).astype(np.float32))
    return x


def assert_stored(expected):
    stored = gd.load("out.zarr")
    assert isinstance(stored.components, da.Array)
    np.testing.assert_equal(stored.compute()._arrays(), expected._arrays())
    assert not Path("out.zarr.partial").exists()


def slow_result(x):
    seed = gd.load("out.zarr").parameters["seed"]
    return gd.eemd(x, n_ensemble=2, n_sifts=2, max_components=30, seed=seed)


def finished():
    return sorted(Path("out.zarr.partial/finished").glob("*"))


def wait_for_a_chunk():
    deadline = time.monotonic() + 120
    while not finished():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture
def interrupted(monkeypatch):
    """A run whose disk filled after three chunks. Gives the list of the chunks written since."""
    write, calls = stores._write_chunk, []

    def _write_chunk(partial, at, blocks):
        if len(finished()) == 3 and "full" not in calls:
            raise OSError(errno.ENOSPC, "No space left on device")
        calls.append(at)
        write(partial, at, blocks)

    monkeypatch.setattr(stores, "_write_chunk", _write_chunk)
    with gd.config(threads=1), pytest.raises(OSError, match=r"disk is full.*chunks are kept"):
        gd.emd(gd.read("x.npy", lazy=True)).save("out.zarr")
    calls[:] = ["full"]
    return calls


@pytest.mark.parametrize("name", ["x.npy", "x.h5", "x.zarr"])
def test_streams_from_each_kind_of_file_and_xarray_opens_it(name):
    with h5py.File("x.h5", "w") as file:
        file["study/lfp"] = X
    zarr.create_array("x.zarr", data=X, chunks=(7, 1, 100))
    np.testing.assert_array_equal(gd.read(name).data, X)
    assert main(["emd", name, "--fs", "100", "-o", "out.zarr", "--plot"]) == 0
    assert_stored(expected := gd.emd(X, fs=100))
    with xr.open_zarr("out.zarr") as dataset:
        xr.testing.assert_equal(dataset.compute(), expected.to_xarray())


def test_names_and_labels_reach_xarray():
    trials = gd.simulate.two_class_lfp(4, seed=0)
    gd.ssa(trials).save("out.zarr")
    with xr.open_zarr("out.zarr") as dataset:
        assert tuple(dataset.channel.values) == trials.channel_names
        assert tuple(dataset.coords["label"].values) == trials.trial_labels


def test_unfinished_store_is_refused_and_then_resumed(interrupted):
    assert not Path("out.zarr").exists()
    for path in ("out.zarr", "out.zarr.partial"):
        with pytest.raises(ValueError, match="unfinished"):
            gd.load(path)
    result = gd.emd(gd.read("x.npy", lazy=True))
    result.save("out.zarr")
    assert len(interrupted[1:]) == result.residual.npartitions - 3
    assert_stored(gd.emd(X))


def test_resuming_refuses_other_parameters_or_input(interrupted, capsys):
    assert main(["emd", "x.npy", "--n-sifts", "9", "-o", "out.zarr"]) == 1
    assert "differs in its parameters (it had n_sifts=10)" in capsys.readouterr().err
    changed = X.copy()
    changed[-1, -1, -1] += 1
    np.save("x.npy", changed)
    assert main(["emd", "x.npy", "-o", "out.zarr"]) == 1
    assert "differs in its input" in capsys.readouterr().err
    assert len(finished()) == 3
    assert main(["emd", "x.npy", "-o", "out.zarr", "--overwrite"]) == 0
    assert_stored(gd.emd(changed))


def test_a_foreign_folder_is_not_replaced_and_a_lost_chunk_is_noticed():
    zarr.create_array("out.zarr", data=X)
    with pytest.raises(FileExistsError, match="not a gpudecomp result"):
        gd.emd(X).save("out.zarr")
    gd.emd(X).save("r.zarr")
    next(p for p in Path("r.zarr/residual/c").rglob("*") if p.is_file()).unlink()
    with pytest.raises(ValueError, match=r"damaged.*missing"):
        gd.load("r.zarr")


def test_killed_command_resumes_with_its_drawn_seed(long_input):
    command = [sys.executable, "-m", "gpudecomp", *SLOW, "--threads", "1"]
    with subprocess.Popen(command) as process:
        wait_for_a_chunk()
        process.kill()
    assert not Path("out.zarr").exists()
    subprocess.run(command, check=True, capture_output=True)
    assert_stored(slow_result(long_input))


def test_a_cluster_computes_a_loaded_result_and_reports_a_stale_one(cluster):
    gd.emd(gd.read("x.npy", lazy=True)).save("out.zarr")
    stored = gd.load("out.zarr")
    with dask.config.set(scheduler=cluster):
        assert_close(stored.compute().reconstruct(), X, 1e-5)
        gd.emd(-X).save("out.zarr")
        with pytest.raises(ValueError, match="after this result was loaded"):
            stored.compute()


def test_cluster_survives_a_killed_worker(long_input, cluster, monkeypatch):
    monkeypatch.setattr(lazy, "CHUNK_BYTES", 2**23)
    victim, killed_at = next(iter(cluster.run(os.getpid).values())), []

    def kill():
        wait_for_a_chunk()
        os.kill(victim, signal.SIGKILL)
        killed_at.append(Path("out.zarr").exists())

    killer = threading.Thread(target=kill)
    killer.start()
    assert main([*SLOW, "--scheduler", cluster.scheduler.address]) == 0
    killer.join()
    assert killed_at == [False]
    assert_stored(slow_result(long_input))


def test_dask_inside_xarray_stays_lazy_through_bands_and_spectra():
    array = xr.DataArray(X, {"time": np.arange(1200) / 100}, ("trial", "channel", "time"))
    modes, expected = gd.emd(array.chunk(trial=4, time=500)), gd.emd(array)
    assert isinstance(modes.to_xarray().components.data, da.Array)
    np.testing.assert_array_equal(modes.band(5, 20).compute(), expected.band(5, 20))
    keywords = {"freqs": [5, 10, 15], "average": True, "smooth": 3}
    spectrum = gd.hilbert_spectrum(modes, **keywords)
    assert_close(spectrum.values.compute(), gd.hilbert_spectrum(expected, **keywords).values, 1e-6)


@pytest.mark.parametrize("coherent", [True, False])
def test_lazy_cts_with_a_mask(coherent):
    x = np.where(np.abs(X) < 2, X, np.nan)
    chunked, keywords = (
        da.from_array(x, (7, 1, 300)),
        {"fs": 100, "freqs": [9], "phase_coherent": coherent},
    )
    result = gd.cts(chunked, mask=np.isfinite(chunked), pool_channels=True, **keywords).compute()
    assert_close(
        result.values, gd.cts(x, mask=np.isfinite(x), pool_channels=True, **keywords).values, 1e-6
    )


def test_a_file_inside_an_unfinished_store_stays(interrupted, capsys):
    Path("out.zarr.partial/store/notes.txt").write_text("mine")
    assert main(["emd", "x.npy", "--n-sifts", "9", "-o", "out.zarr", "--overwrite"]) == 1
    assert "notes.txt" in capsys.readouterr().err
    assert Path("out.zarr.partial/store/notes.txt").read_text() == "mine"
    assert len(finished()) == 3


def test_a_run_that_fails_at_once_leaves_nothing():
    with pytest.raises(ValueError, match="sample 0"):
        gd.emd(da.full((3, 100), np.nan)).save("out.zarr")
    assert [path.name for path in Path().iterdir()] == ["x.npy"]


def test_a_worker_that_outlives_its_run_cannot_write_into_the_next():
    with sole_writer(Path("out.zarr")) as earlier:
        pass
    with sole_writer(Path("out.zarr")), pytest.raises(OSError, match="taken over"):
        stores._write_chunk(earlier, (0,), {"residual": X})


@pytest.fixture(params=[1, 2], ids="{} threads".format)
def endless(request):
    """A command at work on a store, whose every signal would take hours."""
    options = f"emd x.npy -o out.zarr --n-sifts 1000000000 --threads {request.param}"
    code = (
        "import signal, sys; from gpudecomp.cli import main; from gpudecomp.kernels import native\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "launch = native.extension().launch\n"
        "native.extension().launch = lambda *a: (print(a[1], flush=True), launch(*a))\n"
        "sys.exit(main())"
    )
    command = [sys.executable, "-c", code, *options.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert any("emd" in line for line in process.stdout)
            yield process
        finally:
            process.kill()


def test_second_writer_is_refused_until_the_first_is_killed(endless, capsys):
    command = ["emd", "x.npy", "-o", "out.zarr", "--overwrite"]
    assert main(command) == 1
    assert "another run is writing" in capsys.readouterr().err
    with pytest.raises(FileExistsError, match="another run"):
        gd.emd(X).save("out.zarr")
    endless.kill()
    endless.wait()
    assert main(command) == 0
    assert_stored(gd.emd(X))
    assert sorted(path.name for path in Path().iterdir()) == ["out.zarr", "x.npy"]


def test_ctrl_c_ends_a_run_in_the_middle_of_a_signal(endless):
    endless.send_signal(signal.SIGINT)
    assert endless.wait(60) == 130
    assert {p.name for p in Path("out.zarr.partial").iterdir()} == {
        "plan.json",
        "finished",
        "store",
    }


@pytest.mark.parametrize("finish", [gd.EMDDecomposition.compute, lambda r: r.save("out.npz")])
def test_ctrl_c_ends_the_threads_of_a_lazy_result(finish, cpu_backend):
    result = gd.emd(gd.read("x.npy", lazy=True), n_sifts=10**9)
    with ended_by_ctrl_c():
        finish(result)
    assert not [thread for thread in threading.enumerate() if "gpudecomp" in thread.name]


def test_ctrl_c_leaves_no_thread_and_the_run_resumes(monkeypatch, cpu_backend):
    write, written = stores._write_chunk, []

    def write_or_interrupt(partial, at, blocks):
        if len(finished()) == 2 and None not in written:
            written.append(None)
            raise KeyboardInterrupt
        write(partial, at, blocks)
        written.append(at)

    monkeypatch.setattr(stores, "_write_chunk", write_or_interrupt)
    result = gd.emd(gd.read("x.npy", lazy=True), max_components=3)
    with gd.config(threads=1), pytest.raises(KeyboardInterrupt):
        result.save("out.zarr")
    assert not [thread for thread in threading.enumerate() if "gpudecomp" in thread.name]
    result.save("out.zarr")
    assert len(written) - 1 == result.residual.npartitions
    assert_stored(gd.emd(X, max_components=3))


@pytest.mark.parametrize("output", ["out.npz", "out.zarr"])
def test_the_bar_moves_within_one_chunk(output, monkeypatch):
    shares = []

    class Bar(SimpleNamespace):
        def update(self, step):
            self.n += step
            if self.desc == "emd":
                shares.append(self.n / self.total)

        refresh = close = staticmethod(lambda: None)

    monkeypatch.setattr(progress, "_bar", lambda initial, **more: Bar(n=initial, **more))
    monkeypatch.setattr(lazy, "CHUNK_BYTES", 2**30)
    monkeypatch.setattr(backends, "REPORT_SECONDS", 0)
    monkeypatch.setattr(backends, "thread_count", lambda: 1)
    assert main(["emd", "x.npy", "-o", output, "--progress"]) == 0
    assert shares == pytest.approx(np.arange(1, 61) / 60)
    np.testing.assert_array_equal(gd.load(output).compute().components, gd.emd(X).components)


T = np.arange(1200)
FILL = {"window": 20, "n_components": 2, "tolerance": 0.1, "labelled": True}


def in_bad_segment(x):
    return gd.Recording(x, 100, events=(gd.Event(1, 0.05, "bad"),))


def users(gain):
    return lambda recording: gd.emd(gain * recording.data, max_components=1, n_sifts=1, axis=-1)


def swapped(result, gain):
    return replace(result, residual=gain * result.residual)


PAIRS = {
    "mask": lambda x, k: gd.fill_gaps(x, mask=abs(T - 50 * k) > 2, **FILL),
    "lazy mask": lambda x, k: gd.fill_gaps(x, mask=x < 3.5 - k / 2, **FILL),
    "fill_bad": lambda x, k: gd.fill_gaps(in_bad_segment(x), fill_bad=k == 2, **FILL),
    "masked chunks": lambda x, k: gd.fill_gaps(da.ma.masked_greater(x, 3.5 - k / 2), **FILL),
    "nan_policy": lambda x, k: gd.emd(x, nan_policy=["propagate", "raise"][k - 1]),
    "an earlier mask": lambda x, k: gd.emd(gd.fill_gaps(x, mask=abs(T - 50 * k) > 2, **FILL)),
    "an earlier precision": lambda x, k: gd.emd(
        in_precision(x, k).reconstruct(exclude=0, labelled=True)
    ),
    "function": lambda x, k: gd.rolling(users(k), x, history=600, block=600),
    "an earlier function": lambda x, k: gd.instantaneous(
        gd.rolling(users(k), x, history=600, block=600), fs=1
    ),
    "a replaced array": lambda x, k: swapped(gd.emd(x), k),
}
"""Each makes one of two runs, which differ in something that ``parameters`` does not show."""


def in_precision(x, k):
    with gd.config(precision=["single", "double"][k - 1]):
        return gd.emd(x)


@pytest.mark.parametrize("difference", PAIRS)
def test_a_store_never_mixes_two_runs(difference, monkeypatch):
    first, second = (PAIRS[difference](da.from_array(X[:3, 0], (1, -1)), k) for k in (1, 2))
    write = stores._write_chunk

    def fill_the_disk(*arguments):
        if finished():
            raise OSError(errno.ENOSPC, "No space left on device")
        write(*arguments)

    with monkeypatch.context() as patched, gd.config(threads=1):
        patched.setattr(stores, "_write_chunk", fill_the_disk)
        with pytest.raises(OSError, match="disk is full"):
            first.save("out.zarr")
    if "function" in difference or "replaced" in difference:
        assert not Path("out.zarr.partial").exists()
        return
    with pytest.raises(ValueError, match="differs in its input"):
        second.save("out.zarr")
    PAIRS[difference](da.from_array(X[:3, 0], (1, -1)), 1).save("out.zarr")
    np.testing.assert_equal(gd.load("out.zarr").compute()._arrays(), first.compute()._arrays())


@pytest.mark.parametrize(
    "make",
    [
        lambda x, k: gd.cts(x, freqs=[0.1], sample_times=np.where(T == 9, k, T)),
        lambda x, k: gd.cts(x, fs=100, freqs=[9], mask=k != T),
        lambda x, k: gd.cts(
            gd.ssa_trend(x, window=9, lengths=[99 * k] * 2 + [1200], labelled=True),
            fs=100,
            freqs=[9],
        ),
        lambda x, k: gd.ssa(x, window=9)[[k]],
    ],
)
def test_the_fingerprint_follows_what_no_label_shows(make):
    x = da.from_array(X[:3, 0], (1, -1))
    first, again, other = (stores._fingerprint(make(x, k).lineage) for k in (1, 1, 2))
    assert first == again != other
