"""Compiles a kernel the way CuPy would for a given GPU, with no GPU present.

``python -m tests.cuda.nvrtc`` prints the resources of every kernel, on every architecture.
"""

import io
import pickle
import re
from dataclasses import dataclass
from functools import cache
from unittest import mock

import cupy
import numpy as np
from cupy._core.core import assemble_cupy_compiler_options
from cupy.cuda import compiler

from gpudecomp.kernels.cuda import OPTIONS
from gpudecomp.kernels.operation import all_operations

from .cache import cached_file

SHARED_KIB = {75: 64, 80: 163, 89: 99, 90: 227, 120: 99}
"""The architectures to compile for, and the most shared memory that a block can have on each."""


@dataclass
class Resources:
    registers: int
    static_shared: int
    stack: int
    spilled: int


def resources(source, architecture):
    _, log = _compile(source, f"-arch=sm_{architecture}", "cubin")

    def largest(pattern):
        return max(map(int, re.findall(pattern, log)), default=0)

    return Resources(
        registers=largest(r"Used (\d+) registers"),
        static_shared=largest(r"(\d+) bytes smem"),
        stack=largest(r"(\d+) bytes stack frame"),
        spilled=largest(r"(\d+) bytes spill"),
    )


def ptx(source, with_lines=False):
    extra = ("--generate-line-info",) * with_lines
    return _compile(source, "-arch=compute_80", "ptx", *extra)[0].decode()


def ptx_parameters(source):
    """The types of the entry's parameters, such as ``u64`` and ``f64``."""
    (declared,) = re.findall(r"\.entry \w+\((.*?)\)", ptx(source), flags=re.S)
    return re.findall(r"\.param \.(\w+)", declared)


@cache
def _compile(source, target, form, *extra):
    def compile_to(path):
        path.write_bytes(pickle.dumps(_compile_anew(source, target, form, extra)))

    versions = cupy.__version__, cupy.cuda.nvrtc.getVersion()
    kept = cached_file(compile_to, source, target, form, extra, OPTIONS, versions)
    return pickle.loads(kept.read_bytes())


def _compile_anew(source, target, form, extra):
    # NVRTC's own cache would leave the assembler's log empty.
    options = (*assemble_cupy_compiler_options(OPTIONS), "-ftz=true", "--no-cache", *extra)
    log = io.StringIO()
    with mock.patch.multiple(
        compiler, _get_arch_for_options_for_nvrtc=lambda _: (target, form), _use_pch=False
    ):
        code, _ = compiler.compile_using_nvrtc(
            source,
            (*options, "--ptxas-options=-v"),
            log_stream=log,
        )
    assert "warning" not in log.getvalue(), log.getvalue()
    return code, log.getvalue()


if __name__ == "__main__":
    for operation in all_operations():
        name = operation.kernel.instance(np.dtype(float))
        for build in operation.builds():
            for architecture in SHARED_KIB:
                used = resources(build.source(operation.kernel, np.dtype(float)), architecture)
                print(name, build, f"sm_{architecture}", used)
