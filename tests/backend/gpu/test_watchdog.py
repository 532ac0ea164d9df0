"""On a GPU that drives a display, no launch runs until the watchdog ends it.

The software device's clock counts how often a team looks at it, which is about once a sift. At one
reading a kHz, its clock rate is the number of readings that a launch is allowed.
"""

import cupy
import pytest

import gpudecomp as gd
from gpudecomp.backend.gpu import automatic
from gpudecomp.data.arrays import to_host
from gpudecomp.kernels.cuda import LAUNCH_MILLISECONDS
from tests.cuda import emulator
from tests.cuda.device.state import CYCLES_PER_READING
from tests.cuda.rig import plugged_in
from tests.helpers import assert_close, pink

pytestmark = pytest.mark.software_device
X = pink(40, 100)


def allowing(n_readings, **settings):
    khz = n_readings * CYCLES_PER_READING // LAUNCH_MILLISECONDS
    return plugged_in(watchdog_khz=khz, **settings)


@pytest.mark.parametrize("runner", [None, emulator.under("thread")], ids=["device", "sanitizer"])
@pytest.mark.parametrize("on_device", [False, True], ids=["host", "device"])
def test_chunks_shrink_until_their_launches_end_in_time(on_device, runner):
    keywords = {"max_components": 2, "n_sifts": 5}
    with allowing(20, runner=runner, first_use="skip") as gpu:
        gd.emd(X[:1], **keywords, backend="cupy")
        gpu.launches.clear()
        result = gd.emd(cupy.asarray(X) if on_device else X, **keywords, backend="cupy")
        components = to_host(result.components)
    assert_close(components, gd.emd(X, **keywords, backend="numpy").components, 1e-12)
    assert len(gpu.launches) > 3
    assert all(launch.grid * launch.block <= 512 for launch in gpu.launches)  # all start at once


@pytest.mark.parametrize(
    ("method", "keywords", "n_readings"),
    [
        (gd.ssa, {"window": 10, "n_components": 2}, 30),
        (gd.eemd, {"n_ensemble": 2, "seed": 0, "max_components": 2, "n_sifts": 3}, 25),
        (
            gd.cts,
            {"fs": 100, "freqs": [10, 20], "window_seconds": 0.2, "phase_coherent": False},
            10,
        ),
    ],
    ids=["ssa", "eemd", "cts"],
)
def test_no_part_of_an_abandoned_launch_reaches_the_result(method, keywords, n_readings):
    with allowing(n_readings) as gpu:
        result = method(X, **keywords, backend="cupy")
    assert gpu.n_restarts > 0  # it did have to start again
    name = "values" if method is gd.cts else "residual"
    expected = method(X, **keywords, backend="numpy")
    assert_close(getattr(result, name), getattr(expected, name), 1e-9)


def test_signal_that_needs_too_long_is_refused_or_left_to_the_cpu(monkeypatch):
    monkeypatch.setattr(automatic, "FIXED_SECONDS", -1e9)
    with allowing(100):
        with pytest.raises(gd.BackendError, match="drives a display"):
            gd.emd(X[:3], n_sifts=200, backend="cupy")
        with pytest.warns(gd.BackendWarning, match="drives a display.*falling back"):
            assert gd.emd(X[:3], n_sifts=200).backend == "native"
        assert gd.emd(X[:3], n_sifts=2).backend == "cupy"


def test_gpu_without_a_display_sets_no_limit():
    with plugged_in() as gpu:
        assert gd.emd(X[0], n_sifts=200, backend="cupy").n_sifts[0] == 200
    assert gpu.n_restarts == 0
