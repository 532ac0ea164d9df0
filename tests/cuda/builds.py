"""The builds of every kernel, as the parameters of a test.

A kernel's type of samples decides only how it loads and stores them, and its fixed arguments only
which code is left out. So each kind of team is tested in float64 with the usual arguments. One of
them is also tested in float32, and with the other arguments of the kernel's examples.
"""

import numpy as np
import pytest

from gpudecomp.kernels.operation import all_operations

DOUBLE, FLOAT = np.dtype(np.float64), np.dtype(np.float32)
BUILDS = [(op, DOUBLE, build) for op in all_operations() for build in op.builds()]
IN_FLOAT32 = [
    (op, FLOAT, op.builds()[-1]) for op in all_operations() if FLOAT in op.kernel.float_types
]
UNUSUAL = [
    (op, DOUBLE, build)
    for op in all_operations()
    for build in dict.fromkeys(op.builds(p)[0] for p, _ in op.examples(DOUBLE))
    if build not in op.builds()
]


def describe(operation, dtype, build):
    team = "warp" if build.one_warp else "block"
    fixed = "".join(f"-{name}{value}" for name, value in build.fixed if value)
    return f"{operation.kernel.instance(dtype)}-{team}{'-shared' * build.shared_scratch}{fixed}"


def _over(cases):
    named = [pytest.param(*case, id=describe(*case)) for case in cases]
    return pytest.mark.parametrize(("operation", "dtype", "build"), named)


every_kind_of_team = _over(BUILDS)
every_build = _over(BUILDS + IN_FLOAT32 + UNUSUAL)
