"""A call compiles and checks only what it runs, and says so if that takes long."""

import sys
import threading
from itertools import product
from unittest import mock

import cupy
import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.backend import progress
from gpudecomp.backend.parity import check_parity
from gpudecomp.kernels.native import NativeLauncher
from gpudecomp.kernels.sift.emd import EMD
from gpudecomp.kernels.sift.members import MEMBERS
from tests.cuda.rig import plugged_in
from tests.helpers import pink

pytestmark = pytest.mark.software_device
X = pink(2, 100)


@pytest.mark.parametrize(
    ("method", "keywords", "constant"),
    [
        (gd.emd, {}, "fixed_stop = 0"),
        (gd.emd, {"envelope": "akima"}, "fixed_envelope = 2"),
        (gd.ssa, {"window": 10}, "fixed_all_by_gram = 1"),
    ],
)
def test_one_build_is_checked_and_run(method, keywords, constant):
    with plugged_in(first_use="again") as gpu:
        method(X, backend="cupy", **keywords)
        (source,) = {launch.source for launch in gpu.launches}
        assert constant in source
        assert len(gpu.launches) > 1
        gpu.reset()
        method(X, backend="cupy", **keywords)
        assert len(gpu.launches) == 1


@pytest.mark.parametrize("operation", [EMD, MEMBERS], ids=["emd", "members"])
def test_every_build_of_the_sift_has_examples_that_pass(operation):
    for stop, (envelope, single) in product(range(4), [(0, 0), (1, 0), (2, 0), (0, 1)]):
        fixed = operation.kernel.fixed_in({"stop": stop, "envelope": envelope, "single": single})
        check_parity(operation, np.dtype(float), NativeLauncher(1), np, fixed)


def test_kernels_need_no_name_expressions():
    """CuPy 14.0 does not cache those that do."""
    from gpudecomp.kernels import cuda

    with plugged_in(), mock.patch.object(cupy, "RawModule", wraps=cupy.RawModule) as modules:
        gd.hilbert(X, backend="cupy")
    assert modules.call_args.kwargs == {"code": mock.ANY, "options": cuda.OPTIONS}


@pytest.mark.parametrize(
    ("version", "works"),
    [("13.6.0", False), ("14.0.0", False), ("14.0.1", True), ("15.0.0a1", True)],
)
def test_an_old_cupy_is_named(version, works, monkeypatch):
    monkeypatch.setattr(cupy, "__version__", version)
    with plugged_in():
        status = gd.backends()["cupy"]
    assert status.available == works
    assert works or f"CuPy {version} is too old, since gpudecomp needs 14.0.1" in status.detail


@pytest.mark.parametrize("make", [np.asarray, gd.lazy], ids=["eager", "lazy"])
@pytest.mark.parametrize(
    ("terminal", "is_long", "wanted", "told"),
    [
        (True, True, None, 1),
        (True, False, None, 0),
        (False, True, None, 0),
        (True, True, False, 0),
        (False, True, True, 1),
    ],
)
def test_a_long_compilation_is_announced(
    monkeypatch, capsys, make, terminal, is_long, wanted, told
):
    def compile_slowly(source):
        for timer in threading.enumerate():
            if is_long and isinstance(timer, threading.Timer):
                timer.join()
        return source

    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0.05 if is_long else 3600)
    n_threads = threading.active_count()
    with plugged_in(edit_source=compile_slowly), gd.config(progress=wanted, backend="cupy"):
        for _ in range(2):
            gd.emd(make(X), max_components=1, n_sifts=1).compute()
    assert capsys.readouterr().err.count("compiling GPU kernels for emd") == told
    assert threading.active_count() == n_threads
