"""The builds of every kernel, as the parameters of a test.

A kernel's type of samples decides only how it loads and stores them. So each build is tested in
float64, and float32 in one build of each kernel that takes it.
"""

import numpy as np
import pytest

from gpudecomp.kernels.operation import all_operations

BUILDS = [(op, np.dtype(np.float64), build) for op in all_operations() for build in op.builds()]
IN_FLOAT32 = [
    (op, np.dtype(np.float32), op.builds()[-1])
    for op in all_operations()
    if np.dtype(np.float32) in op.kernel.float_types
]


def describe(operation, dtype, build):
    team = "warp" if build.one_warp else "block"
    return f"{operation.kernel.instance(dtype)}-{team}{'-shared' * build.shared_scratch}"


every_build = pytest.mark.parametrize(
    ("operation", "dtype", "build"), [pytest.param(*case, id=describe(*case)) for case in BUILDS]
)
every_build_and_type = pytest.mark.parametrize(
    ("operation", "dtype", "build"),
    [pytest.param(*case, id=describe(*case)) for case in BUILDS + IN_FLOAT32],
)
