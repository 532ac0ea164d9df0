import sys
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import matplotlib
import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import gpudecomp as gd
from gpudecomp.backend import host_plan
from gpudecomp.kernels import native

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")

DATA = Path(__file__).parents[2] / "shared" / "data"
LESSER_BUILDS = ("avx2", "baseline")
ON_GPU = [
    pytest.param("emulated", marks=pytest.mark.cuda_emulated),
    pytest.param("gpu", marks=pytest.mark.gpu),
]


def running_on(target):
    """A context in which `backend_name(target)` runs on that target."""
    if target == "emulated":
        return pytest.importorskip("tests.cuda.stand_in").installed()
    if target in LESSER_BUILDS:
        if target not in native.extension().instruction_sets()[1:]:
            pytest.skip(f"{target} is not among this processor's lesser builds")
        return mock.patch.object(native, "instruction_set", return_value=target)
    if target == "gpu" and not gd.backends()["cupy"]:
        pytest.skip("there is no GPU")
    return nullcontext()


def use(target):
    name = {"numpy": "numpy", "emulated": "cupy", "gpu": "cupy"}.get(target, "native")
    with running_on(target), gd.config(backend=name):
        yield name


@pytest.fixture(params=["numpy", "native", *ON_GPU])
def backend(request):
    """Runs the test with each backend as the default."""
    yield from use(request.param)


@pytest.fixture(params=["native", *LESSER_BUILDS, *ON_GPU])
def kernel_backend(request):
    """Runs the test with each build of the kernels as the default."""
    yield from use(request.param)


@pytest.fixture(params=["numpy", "native"])
def cpu_backend(request):
    yield from use(request.param)


@pytest.fixture(params=ON_GPU)
def cupy(request):
    """The module, real or stand-in, with "cupy" as the default backend."""
    for _ in use(request.param):
        import cupy

        yield cupy


@pytest.fixture(autouse=True)
def no_figure_stays_open():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def eager_lanes(monkeypatch):
    """Chunks run side by side, however little work they are."""
    monkeypatch.setattr(host_plan, "LANE_SECONDS", 0)


@pytest.fixture
def read_text(tmp_path):
    """Reads a text, or bytes, as a .csv file."""

    def write_and_read(content, **keywords):
        path = tmp_path / "x.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return gd.read(path, **keywords)

    return write_and_read


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("the real recordings are not in ../shared/data")
    return DATA


@pytest.fixture(scope="session")
def rat_lfp(data):
    """Rat hippocampus at 1 kHz, in int16 (Mizuseki et al., CRCNS hc-2)."""
    return np.load(data / "lfp" / "sample_data_2.npy")


@pytest.fixture(scope="session")
def human_lfp(data):
    """Human motor cortex at 1 kHz (Cole et al., 2017)."""
    return np.load(data / "lfp" / "sample_data_1.npy")


@pytest.fixture(scope="module")
def cluster():
    """The client of two worker processes on loopback."""
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        LocalCluster(**options, dashboard_address="127.0.0.1:0") as workers,
        Client(workers, set_as_default=False) as client,
    ):
        yield client
