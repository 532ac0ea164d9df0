"""The PTX that NVRTC makes of every kernel gives the reference's results, in the interpreter."""

import cupy
import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.backend.parity import check_parity
from gpudecomp.kernels.cuda import CudaLauncher
from gpudecomp.kernels.sift.emd import EMD

from . import nvrtc
from .builds import every_build
from .ptx import interpreter
from .rig import plugged_in

pytestmark = [pytest.mark.cuda_ptx, pytest.mark.software_device]


def check(operation, dtype, build, edit_ptx=str):
    ptx = edit_ptx(nvrtc.ptx(build.source(operation.kernel, dtype)))

    def launch(source, name, grid, block, arguments, shared_bytes, seed):
        interpreter.run(ptx, grid, block, arguments, shared_bytes)

    with plugged_in(launch) as gpu:
        check_parity(operation, dtype, CudaLauncher(2, build), cupy, build.fixed)
    return gpu.launches


@every_build
def test_ptx_agrees_with_the_reference(operation, dtype, build):
    assert len(check(operation, dtype, build)) == len([*operation.examples_for(dtype, build.fixed)])


@pytest.mark.parametrize(
    ("right", "wrong", "report"),
    [
        ("0dBFE0000000000000", "0dBFE0000100000000", "disagrees"),  # -0.5, in the envelopes' mean
        ("popc.b32", "popcount.b32", "popcount"),
    ],
)
def test_wrong_ptx_is_noticed(right, wrong, report):
    with pytest.raises(gd.BackendError, match=report):
        check(EMD, np.dtype(float), EMD.builds()[0], lambda ptx: ptx.replace(right, wrong))
