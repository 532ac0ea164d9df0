"""Every kernel compiles through CuPy's NVRTC path, and matches its launch code."""

import pytest

from gpudecomp.backend.operations import OPERATIONS
from gpudecomp.kernels.cuda import BLOCK_SIZES
from gpudecomp.kernels.source import SOURCES

from . import nvrtc
from .stand_in.runtime import STATIC_SHARED_BYTES

INSTANCES = {
    op.kernel.instance(dtype): (op.kernel, dtype)
    for op in OPERATIONS
    for dtype in op.kernel.float_types
}
pytestmark = [
    pytest.mark.cuda_compile,
    pytest.mark.parametrize(("kernel", "dtype"), INSTANCES.values(), ids=INSTANCES),
]


@pytest.mark.parametrize("architecture", nvrtc.SHARED_KIB)
def test_compiles_without_spills(kernel, dtype, architecture):
    used = nvrtc.resources(kernel, dtype, architecture)
    assert 0 < used.registers * BLOCK_SIZES[-1] <= 2**16
    assert used.spilled == 0
    assert used.static_shared <= STATIC_SHARED_BYTES < 1024 * nvrtc.SHARED_KIB[architecture]


def test_parameters_match_the_ptx(kernel, dtype):
    names = {"int32": "u32", "int64": "u64", "float64": "f64"}
    launched = ["u64" if p.is_pointer else names[p.dtype(dtype).name] for p in kernel.parameters]
    assert nvrtc.ptx_parameters(kernel, dtype) == launched


def test_cache_key_covers_the_headers(kernel, dtype):
    assert "#include" not in kernel.cuda_source
    assert (SOURCES / "gpu/team.hpp").read_text().split("class Team")[1] in kernel.cuda_source


def test_largest_block_is_what_the_kernel_expects(kernel, dtype):
    assert f"kMaxThreads = {BLOCK_SIZES[-1]};" in kernel.cuda_source
