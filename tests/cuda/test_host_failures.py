"""A GPU that fails, or was never whole, gives an error or the CPU's result."""

import os
import signal
import warnings
from types import SimpleNamespace

import pytest

import gpudecomp as gd
from gpudecomp.backend import automatic
from gpudecomp.cli import main
from gpudecomp.data import device
from tests.helpers import assert_close

from . import stand_in
from .test_host_code import X, run, warmed_up

pytestmark = pytest.mark.cuda_emulated


@pytest.fixture(autouse=True)
def auto_wants_the_gpu(monkeypatch):
    monkeypatch.setattr(automatic, "FIXED_SECONDS", -1)


def miscompile(source):
    return source.replace("-= Real(0.5) * sum", "-= Real(0.501) * sum")


def test_wait_ends_on_an_error_of_the_real_cupy():
    if gd.backends()["cupy"]:
        pytest.skip("it takes its error from the lack of a GPU")
    with pytest.raises(gd.BackendError, match="the GPU failed"), device.translated_errors():
        device.wait_for(SimpleNamespace(ptr=0))


@pytest.mark.parametrize("launch", [1, 2, 3])
@pytest.mark.parametrize(("on_device", "backend"), [(0, "cupy"), (1, "cupy"), (1, "auto")])
def test_device_error_raises(on_device, backend, launch):
    with stand_in.installed() as gpu, gd.config(memory_limit="60 kB"):
        import cupy

        warmed_up(gpu)
        gpu.trapping_launch = launch
        with pytest.raises(gd.BackendError, match=r"the GPU failed.*cudaErrorLaunchFailure"):
            run(cupy.asarray(X) if on_device else X, backend)
        assert gd.backends()["native"]


@pytest.mark.parametrize("launch", [1, 3])
def test_after_a_device_error_auto_gives_the_cpus_result(launch):
    with stand_in.installed() as gpu, gd.config(memory_limit="60 kB"):
        warmed_up(gpu)
        gpu.trapping_launch = launch
        with pytest.warns(gd.BackendWarning, match="the GPU failed.*falling back"):
            result = run(backend="auto")
        assert result.backend == run(backend="auto").backend == "native"
        assert not gd.backends()["cupy"]
    assert_close(result.components, run(backend="native").components, 0)


def test_device_error_in_a_results_method():
    with stand_in.installed() as gpu:
        import cupy

        result = run(cupy.asarray(X))
        gpu.trap()
        for call in (result.reconstruct, result.is_imf, result[0].plot):
            with pytest.raises(gd.BackendError, match="the GPU failed"):
                call()


@pytest.mark.parametrize("largest_allocation", [0, 100], ids=["in the probe", "in the work"])
def test_auto_passes_over_a_full_gpu_only_while_it_is_full(largest_allocation):
    with stand_in.installed(largest_allocation=largest_allocation) as gpu:
        with warnings.catch_warnings(action="ignore", category=gd.BackendWarning):
            assert run(backend="auto").backend == "native"
        gpu.largest_allocation = float("inf")
        assert run(backend="auto").backend == "cupy"


@pytest.mark.parametrize("library", ["nvrtc", "cufft"])
def test_missing_library_makes_the_backend_unavailable(library):
    with stand_in.installed(missing_library=library):
        with pytest.warns(gd.BackendWarning, match=f"lib{library}.*falling back"):
            assert run(backend="auto").backend == "native"
        assert f"lib{library}" in gd.backends()["cupy"].detail
        with pytest.raises(gd.BackendError, match=f"lib{library}"):
            gd.hilbert(X, backend="cupy")


@pytest.mark.parametrize("library", ["nvrtc", "cufft", "cublas"])
def test_doctor_fails_without_a_library(capsys, library):
    with stand_in.installed(missing_library=library, dry=True):
        assert main(["doctor"]) == 1
    printed = capsys.readouterr().out
    assert "FAILED" in printed
    assert f"lib{library}" in printed


def test_probe_runs_once_but_again_after_fork():
    with stand_in.installed() as gpu:
        assert run(backend="auto").backend == "cupy"
        gpu.n_operations = 0
        gpu.missing_library = "cufft"
        assert gd.backends()["cupy"]
        assert gpu.n_operations == 0

        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()
        if child == 0:
            status = 1
            try:
                signal.alarm(60)
                status = int(run(backend="auto").backend != "native")  # with no warning
            finally:
                os._exit(status)
        assert os.waitpid(child, 0)[1] == 0
        assert run(backend="auto").backend == "cupy"


@pytest.mark.parametrize(
    ("fault", "message"), [(miscompile, "disagrees"), (lambda _: "?", "failed to run")]
)
def test_faulty_kernel_never_gives_an_answer(fault, message):
    with stand_in.installed(edit_source=fault):
        with pytest.raises(gd.BackendError, match=message):
            run()
        with pytest.warns(gd.BackendWarning, match=f"(?s){message}.*falling back"):
            assert run(backend="auto").backend == "native"
        assert run(backend="auto").backend == "native"  # with no second warning
        assert message in gd.backends()["cupy"].detail


@pytest.mark.parametrize(
    ("fault", "status", "choice"),
    [(str, 0, "cupy for CuPy arrays"), (miscompile, 1, "native\n")],
    ids=["sound", "miscompiled"],
)
def test_doctor(capsys, fault, status, choice):
    with stand_in.installed(edit_source=fault):
        assert main(["doctor"]) == status
    printed = capsys.readouterr().out
    assert "cupy    available: Emulated GPU" in printed
    assert ("FAILED" in printed) == bool(status)
    assert f'"auto" runs on {choice}' in printed
