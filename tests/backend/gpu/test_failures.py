"""A GPU that fails, or was never whole, gives an error or the CPU's result."""

import os
import signal
import warnings

import cupy
import pytest
from cupy_backends.cuda.api.driver import CUDADriverError

import gpudecomp as gd
from gpudecomp.backend.gpu import automatic
from gpudecomp.cli import doctor, main
from gpudecomp.kernels.sift.count_extrema import COUNT_EXTREMA
from gpudecomp.kernels.spectral.instantaneous import INSTANTANEOUS
from tests.cuda.rig import plugged_in
from tests.helpers import assert_close, run_python

from .test_plan import batch, dry_gpu
from .test_streams import X, run, warmed_up

pytestmark = pytest.mark.software_device


@pytest.fixture(autouse=True)
def auto_wants_the_gpu(monkeypatch):
    monkeypatch.setattr(automatic, "FIXED_SECONDS", -1e9)


def miscompile(source):
    """Of a kernel that is quick to compile."""
    return source.replace("1 + ratio * ratio", "1.001 + ratio * ratio")


@pytest.mark.parametrize("launch", [1, 2, 3])
@pytest.mark.parametrize(("on_device", "backend"), [(0, "cupy"), (1, "cupy"), (1, "auto")])
def test_device_error_raises(on_device, backend, launch):
    with plugged_in() as gpu, gd.config(memory_limit="40 kB"):
        warmed_up(gpu)
        gpu.trapping_launch = launch
        with pytest.raises(gd.BackendError, match=r"the GPU failed.*cudaErrorLaunchFailure"):
            run(cupy.asarray(X) if on_device else X, backend)
        assert gd.backends()["native"]


@pytest.mark.parametrize("launch", [1, 3])
def test_after_a_device_error_auto_gives_the_cpus_result(launch):
    with plugged_in() as gpu, gd.config(memory_limit="60 kB"):
        warmed_up(gpu)
        gpu.trapping_launch = launch
        with pytest.warns(gd.BackendWarning, match="the GPU failed.*falling back"):
            result = run(backend="auto")
        assert result.backend == run(backend="auto").backend == "native"
        assert not gd.backends()["cupy"]
    assert_close(result.components, run(backend="native").components, 0)


def test_device_error_in_a_results_method():
    with plugged_in() as gpu:
        result = run(cupy.asarray(X))
        gpu.trap()
        for call in (result.reconstruct, result.is_imf, result[0].plot):
            with pytest.raises(gd.BackendError, match="the GPU failed"):
                call()


SHORTAGES = {
    "for a context": lambda gpu: gpu.leave_free(-1),
    "in the probe": lambda gpu: setattr(gpu.pools, "largest_allocation", 0),
    "in the work": lambda gpu: setattr(gpu.pools, "largest_allocation", 100),
    "of pinned memory": lambda gpu: gpu.change(pinned_bytes=2048),
    "at a kernel's first use": lambda gpu: setattr(gpu, "loading_error", CUDADriverError(2)),
}


@pytest.mark.parametrize("shortage", SHORTAGES)
def test_auto_passes_over_a_full_gpu_only_while_it_is_full(shortage):
    with plugged_in(first_use="again") as gpu:
        model, _other_program = gpu.model, cupy.empty(100)
        SHORTAGES[shortage](gpu)
        with warnings.catch_warnings(action="ignore", category=gd.BackendWarning):
            assert run(backend="auto").backend == "native"
        gpu.pools.largest_allocation, gpu.loading_error = float("inf"), None
        gpu.change(**vars(model))
        assert run(backend="auto").backend == "cupy"


@pytest.mark.parametrize("library", ["nvrtc", "cufft", "cublas"])
def test_a_missing_library_is_named(library):
    """Only ``wcorr`` and ``group`` need cuBLAS, so the backend works without it."""
    done = run_python(f"""
        import sys
        from tests.cuda import device

        device.install(without=[{library!r}])
        if {library!r} == "nvrtc":
            from cuda.pathfinder import DynamicLibNotFoundError
            from cupy_backends.cuda.libs import nvrtc

            def missing(*arguments):
                raise DynamicLibNotFoundError('Failure finding "libnvrtc.so"')

            nvrtc.getVersion = nvrtc.createProgram = missing

        import gpudecomp as gd
        from gpudecomp.backend.gpu import automatic
        from gpudecomp.cli import doctor, main

        doctor.USUAL_CALLS.clear()
        automatic.FIXED_SECONDS, doctor.all_operations = -1e9, list
        print(gd.welch(range(9), fs=1).backend, main(["doctor"]), file=sys.stderr)
    """)
    assert "FAILED" in done.stdout
    assert f"lib{library}" in done.stdout
    assert done.stderr.endswith("cupy 1\n" if library == "cublas" else "native 1\n")
    assert ("falling back" in done.stderr) == (library != "cublas")


def test_probe_runs_once_but_again_after_fork():
    with plugged_in() as gpu:
        assert run(backend="auto").backend == "cupy"
        gpu.reset()
        assert gd.backends()["cupy"]
        assert gpu.n_launches == 0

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
    def call(backend):
        return gd.instantaneous(X, fs=100, backend=backend).backend

    with plugged_in(edit_source=fault):
        with pytest.raises(gd.BackendError, match=message):
            call("cupy")
        with pytest.warns(gd.BackendWarning, match=f"(?s){message}.*falling back"):
            assert call("auto") == "native"
        assert call("auto") == "native"  # with no second warning
        assert message in gd.backends()["cupy"].detail


def test_doctor_passes_and_leaves_the_usual_kernels_cached(capsys, tmp_path):
    with plugged_in(cache_folder=tmp_path):
        assert main(["doctor"]) == 0
    records = {*tmp_path.iterdir()}
    with dry_gpu(cache_folder=tmp_path):
        for method in (gd.emd, gd.eemd, gd.ssa, gd.vmd):
            method(batch((3000, 1000)))
    assert {*tmp_path.iterdir()} == records
    printed = capsys.readouterr().out
    assert "cupy    available: Software device" in printed
    assert '"auto" runs on cupy for CuPy arrays' in printed


def test_doctor_names_a_faulty_kernel(capsys, monkeypatch):
    monkeypatch.setattr(doctor, "all_operations", lambda: [COUNT_EXTREMA, INSTANTANEOUS])
    with plugged_in(edit_source=miscompile):
        assert main(["doctor"]) == 1
    printed = capsys.readouterr().out
    assert "FAILED: the kernel instantaneous<double> disagrees" in printed
    assert "count_extrema" not in printed
    assert '"auto" runs on native\n' in printed
