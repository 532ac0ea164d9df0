"""Every build of every kernel compiles through CuPy's NVRTC path, and matches its launch code."""

import pytest

from gpudecomp.kernels.source import SOURCES
from gpudecomp.kernels.teams import STATIC_SHARED_BYTES

from . import nvrtc
from .builds import every_build

pytestmark = [pytest.mark.cuda_compile, every_build]


def test_compiles_without_spills(operation, dtype, build):
    """For the oldest GPU. The usual builds also for the A100 and the newest."""
    kernel, is_usual = operation.kernel, dtype.itemsize == 8 and build in operation.builds()
    for architecture in (75, 80, 120) if is_usual else (75,):
        used = nvrtc.resources(build.source(kernel, dtype), architecture)
        assert 0 < used.registers * kernel.most_threads <= 2**16
        assert used.spilled == 0, architecture
        assert used.static_shared <= STATIC_SHARED_BYTES
    most_staged = operation.scratch(operation.usual_example()).stage * kernel.most_threads // 32
    assert most_staged + STATIC_SHARED_BYTES <= 1024 * min(nvrtc.SHARED_KIB.values())


def test_parameters_match_the_ptx(operation, dtype, build):
    kernel, names = operation.kernel, {"int32": "u32", "int64": "u64", "float64": "f64"}
    launched = ["u64" if p.is_pointer else names[p.dtype(dtype).name] for p in kernel.parameters]
    assert nvrtc.ptx_parameters(build.source(kernel, dtype)) == launched


def test_cache_key_covers_the_headers(operation, dtype, build):
    source = build.source(operation.kernel, dtype)
    assert "#include" not in source
    assert (SOURCES / "team/gpu/team.hpp").read_text().split("class Team")[1] in source
