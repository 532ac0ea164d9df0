"""``gd.config(devices=)``, on two software GPUs."""

from contextlib import contextmanager

import cupy
import dask
import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.backend.gpu import automatic
from gpudecomp.cli import main
from gpudecomp.data.arrays import to_host
from tests.cuda.rig import plugged_in
from tests.helpers import assert_close, pink

pytestmark = pytest.mark.software_device
X = gd.Recording(pink(5, 3, 128), fs=100, trial_labels=list("abbab"))
BRIEF = {"max_components": 2, "n_sifts": 2}


def modes(x):
    return gd.emd(x, **BRIEF)


CALLS = {
    "emd": lambda x: modes(x).components,
    "noise": lambda x: gd.eemd(x, n_ensemble=2, seed=1, **BRIEF).components,
    "conditions": lambda x: (
        gd.hilbert_spectrum(modes(x), freqs=[10, 30], average="condition").values
    ),
    "ersp": lambda x: gd.ersp(x, freqs=[20, 30], baseline=(0.4, 0.8)).values,
    "cts": lambda x: gd.cts(x, freqs=[10, 20], phase_coherent=False).values,
    "slices": lambda x: gd.features(modes(x)[1:, 1].crop(0.2, 0.7), "energy").values,
    "blocks": lambda x: gd.segmented(gd.emd, x, block=64, overlap=16, **BRIEF).components,
}


@contextmanager
def on(devices, **settings):
    with plugged_in() as gpu, gd.config(backend="cupy", devices=devices, **settings):
        yield gpu


def used(gpu):
    return {launch.device for launch in gpu.launches}


@pytest.mark.filterwarnings("ignore:neighbouring blocks disagree")
@pytest.mark.parametrize("make", [lambda x: x, gd.lazy], ids=["eager", "lazy"])
@pytest.mark.parametrize("call", CALLS)
def test_two_gpus_give_the_result_of_one(call, make):
    with on("current") as gpu:
        expected = CALLS[call](X)
        assert used(gpu) == {0}
    with on("all") as gpu:
        found = np.asarray(CALLS[call](make(X)))
        assert used(gpu) == {0, 1}
    assert_close(found, expected, 1e-11)


@pytest.mark.parametrize("make", [lambda x: x, gd.lazy], ids=["eager", "lazy"])
def test_a_gpu_that_is_not_named_is_left_alone(make):
    with on([1]) as gpu:
        found = np.asarray(CALLS["slices"](make(X)))
        assert used(gpu) == {1}
        assert cupy.cuda.Device().id == 0
    assert_close(found, CALLS["slices"](X), 1e-11)


def test_a_chain_keeps_to_the_callers_current_gpu():
    with on("current") as gpu, cupy.cuda.Device(1):
        dask.compute(CALLS["slices"](gd.lazy(X)))
        assert used(gpu) == {1}


def test_input_on_a_gpu_stays_there():
    with on("all") as gpu:
        with cupy.cuda.Device(1):
            x = cupy.asarray(X.data)
        found = modes(x).components
        assert (used(gpu), found.device.id) == ({1}, 1)
        assert_close(to_host(found), gd.emd(X, **BRIEF, backend="native").components, 1e-11)


def test_fewer_gpus_share_a_tight_limit():
    with on("all", memory_limit=1) as gpu:
        with pytest.raises(ValueError, match="at least") as refusal:
            modes(X)
        with gd.config(memory_limit=int(str(refusal.value).split("at least ")[1].split()[0])):
            modes(X)
        assert used(gpu) == {0}


def test_a_clusters_worker_keeps_to_its_own_gpu():
    from distributed import Client

    with on("all") as gpu:
        lazy = modes(gd.lazy(X))
        with Client(processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None):
            assert lazy.compute().backend == "cupy"
        assert used(gpu) == {0}


@pytest.mark.parametrize("make", [lambda x: x, gd.lazy], ids=["eager", "lazy"])
def test_an_error_names_its_gpu(make):
    with on([1]) as gpu:
        modes(X)
        gpu.reset()
        gpu.trapping_launch = 1
        with pytest.raises(gd.BackendError, match=r"the GPU failed \(GPU 1: "):
            modes(make(X)).compute()


@pytest.mark.parametrize("backend", ["cupy", "auto"])
@pytest.mark.parametrize("make", [lambda x: x, gd.lazy], ids=["eager", "lazy"])
def test_a_gpu_that_does_not_exist_is_refused(make, backend, monkeypatch):
    monkeypatch.setattr(automatic, "FIXED_SECONDS", -1e9)
    with on([0, 2]):
        with pytest.raises(ValueError, match=r"GPUs, \[0, 1\], got \[0, 2\]"):
            gd.emd(make(X), backend=backend)
        with gd.config(devices=0):
            assert modes(X).backend == "cupy"


@pytest.mark.parametrize("devices", ["0,1", [], [0, 0], [-1], [0.5], True])
def test_bad_devices(devices):
    with pytest.raises((TypeError, ValueError), match="devices"):
        gd.config(devices=devices)


def test_command_line(tmp_path):
    np.save(tmp_path / "x.npy", X.data)
    options = "--max-components 1 --n-sifts 1 --backend cupy --devices 0,1 -o"
    with plugged_in() as gpu:
        assert (
            main(["emd", str(tmp_path / "x.npy"), *options.split(), str(tmp_path / "y.npz")]) == 0
        )
        assert used(gpu) == {0, 1}
