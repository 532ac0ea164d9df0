"""Every build of every kernel, as the parameters of a test."""

import pytest

from gpudecomp.kernels.operation import all_operations


def describe(build):
    return f"{'warp' if build.one_warp else 'block'}{'-shared' * build.shared_scratch}"


every_build = pytest.mark.parametrize(
    ("operation", "build"),
    [
        pytest.param(op, build, id=f"{op.kernel.name}-{describe(build)}")
        for op in all_operations()
        for build in op.builds()
    ],
)
every_instance = pytest.mark.parametrize(
    ("operation", "dtype", "build"),
    [
        pytest.param(op, dtype, build, id=f"{op.kernel.instance(dtype)}-{describe(build)}")
        for op in all_operations()
        for dtype in op.kernel.float_types
        for build in op.builds()
    ],
)
