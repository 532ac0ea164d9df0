"""Streaming into Zarr: interruptions, resumption, clusters and full disks."""

import errno
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import dask.array as da
import h5py
import numpy as np
import pytest
import xarray as xr
import zarr

import gpudecomp as gd
from gpudecomp.backend import lazy
from gpudecomp.cli import main
from gpudecomp.io import stores

from .helpers import assert_close, pink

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
    assert "differs in its parameters" in capsys.readouterr().err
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
