"""Compiles a kernel the way CuPy would for a given GPU, with no GPU present.

``python -m tests.cuda.nvrtc`` prints the resources of every kernel.
"""

import io
import re
from dataclasses import dataclass
from unittest import mock

import numpy as np
from cupy._core.core import assemble_cupy_compiler_options
from cupy.cuda import compiler

from gpudecomp.backend.operations import OPERATIONS
from gpudecomp.kernels.cuda import OPTIONS

SHARED_KIB = {75: 64, 80: 163, 89: 99, 90: 227, 120: 99}
"""The architectures to compile for, and the most shared memory that a block can have on each."""


@dataclass
class Resources:
    registers: int
    static_shared: int
    stack: int
    spilled: int


def resources(kernel, dtype, architecture):
    _, log = _compile(kernel, dtype, f"-arch=sm_{architecture}", "cubin")

    def largest(pattern):
        return max(map(int, re.findall(pattern, log)), default=0)

    return Resources(
        registers=largest(r"Used (\d+) registers"),
        static_shared=largest(r"(\d+) bytes smem"),
        stack=largest(r"(\d+) bytes stack frame"),
        spilled=largest(r"(\d+) bytes spill"),
    )


def ptx_parameters(kernel, dtype):
    """The types of the entry's parameters, such as ``u64`` and ``f64``."""
    ptx, _ = _compile(kernel, dtype, "-arch=compute_80", "ptx")
    (declared,) = re.findall(r"\.entry \w+\((.*?)\)", ptx.decode(), flags=re.S)
    return re.findall(r"\.param \.(\w+)", declared)


def _compile(kernel, dtype, target, form):
    # No cache: it would leave the assembler's log empty.
    options = (*assemble_cupy_compiler_options(OPTIONS), "-ftz=true", "--no-cache")
    log = io.StringIO()
    with mock.patch.object(
        compiler, "_get_arch_for_options_for_nvrtc", return_value=(target, form)
    ):
        code, _ = compiler.compile_using_nvrtc(
            kernel.cuda_source,
            (*options, "--ptxas-options=-v"),
            name_expressions=[kernel.instance(np.dtype(dtype))],
            log_stream=log,
        )
    assert "warning" not in log.getvalue(), log.getvalue()
    return code, log.getvalue()


if __name__ == "__main__":
    for operation in OPERATIONS:
        for architecture in SHARED_KIB:
            used = resources(operation.kernel, np.float64, architecture)
            print(operation.kernel.name, f"sm_{architecture}", used)
