"""Every public function, estimator and method of a result runs on real CuPy, with its defaults."""

from dataclasses import replace

import dask.array as da
import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.cli import main
from gpudecomp.results.base import Result
from tests.helpers import assert_close

from .public_calls import assert_alike, every_public_call, run

pytestmark = pytest.mark.filterwarnings("ignore::gpudecomp.DataWarning")


@every_public_call
def test_on_host_and_on_device_input(name, cupy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with gd.config(backend="native"):
        expected = run(name, np.asarray)
    for xp in (np, cupy):
        found = run(name, xp.asarray)
        assert_alike(found, expected, 1e-8)
        if isinstance(made := found[""], Result):
            assert made.backend == "cupy"
            assert {type(array) for array in made._arrays().values()} == {xp.ndarray}


@pytest.mark.parametrize(
    "name", ["emd", "ssa", "mvmd", "hilbert_spectrum", "cycles", "fill_gaps", "significance"]
)
def test_results_of_lazy_input_with_chunks_on_the_device(name, cupy, tmp_path, monkeypatch):
    def lazily(x):
        return da.from_array(cupy.asarray(x), (1, *x.shape[1:]), asarray=False)

    monkeypatch.chdir(tmp_path)
    quick = {"seed": 1, "n_surrogates": 3, "max_iterations": 3, "max_components": 2}
    assert_alike(run(name, lazily, quick), run(name, np.asarray, quick), 1e-8)


def test_haemoglobin_of_device_input(data, cupy):
    light = gd.read(next(data.glob("fnirs/*.nirs")))
    found = gd.workflows.haemoglobin(replace(light, data=cupy.asarray(light.data)))
    np.testing.assert_array_equal(found.data, gd.workflows.haemoglobin(light).data)


@pytest.mark.usefixtures("cupy")
def test_the_command_on_real_eeg(data, tmp_path):
    command = ["emd", str(data / "motor_imagery" / "S001R06.edf"), "--channels", "0,8,61"]
    for name in ("cupy", "native"):
        assert main([*command, "--backend", name, "-o", str(tmp_path / f"{name}.npz")]) == 0
    found, expected = (gd.load(tmp_path / f"{name}.npz") for name in ("cupy", "native"))
    assert (found.backend, found.components.shape) == ("cupy", (3, 14, 20_000))
    np.testing.assert_array_equal(found.n_components, expected.n_components)
    assert_close(found.components, expected.components, 1e-10)
