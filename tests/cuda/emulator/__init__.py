"""Runs CUDA source on the CPU, in a process of its own, optionally under a sanitizer."""

import re
import shutil
import struct
import subprocess
from functools import cache, partial
from pathlib import Path

import numpy as np

from gpudecomp.kernels.source import SOURCES

from ..cache import cached_file

HERE = Path(__file__).parent
COMPILER = ["g++", "-std=c++17", "-O2", "-g1"]
INCLUDES = [f"-I{HERE}", f"-I{SOURCES / 'extension'}"]
SANITIZERS = {
    None: ([], []),
    "address": (
        ["-Og", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"],
        ["-DWITH_ASAN"],
    ),
    "thread": (["-O1", "-fsanitize=thread"], ["-DWITH_TSAN"]),
}


class KernelFault(Exception):
    """The emulator or a sanitizer stopped the kernel."""


def launch(source, name, grid, block, arguments, shared_bytes=0, seed=0, sanitizer=None):
    """Run a kernel on NumPy arrays and scalars. The arrays are changed in place."""
    request = [struct.pack("4Q", grid, block, shared_bytes, seed)]
    for argument in arguments:
        is_array = isinstance(argument, np.ndarray)
        request += [struct.pack("2Q", is_array, argument.nbytes), argument.tobytes()]
    # Older ThreadSanitizers cannot place their shadow memory in a widely randomised address space.
    prefix = ["setarch", "-R"] if sanitizer and _can_fix_addresses() else []
    done = subprocess.run(
        [*prefix, _build(_for_any_arguments(source), name.partition("<")[0], sanitizer)],
        input=b"".join(request),
        capture_output=True,
        env={"TSAN_OPTIONS": "halt_on_error=1", "PATH": "/usr/bin:/bin"},
        timeout=600,
    )
    if done.returncode:
        raise KernelFault(done.stderr.decode() or f"status {done.returncode}")

    offset = 0
    for array in (a for a in arguments if isinstance(a, np.ndarray)):
        result = np.frombuffer(done.stdout, array.dtype, array.size, offset).reshape(array.shape)
        if result.tobytes() != array.tobytes():  # inputs may be read-only
            array[...] = result
        offset += array.nbytes


def under(sanitizer):
    """`launch`, with one of `SANITIZERS`."""
    return partial(launch, sanitizer=sanitizer)


def _for_any_arguments(source):
    """The shim leaves the fixed arguments variable, so that one program serves all their values."""
    return re.sub(r'constexpr int fixed_.*\n|extern "C" ', "", source)


@cache
def _can_fix_addresses():
    command = ["setarch", "-R", "true"]
    return shutil.which("setarch") and not subprocess.run(command, capture_output=True).returncode


@cache
def _ingredients():
    """All that a build depends on, besides its own source and options."""
    files = sorted([*HERE.glob("*.?pp"), SOURCES / "extension" / "packed.hpp"])
    version = subprocess.check_output([COMPILER[0], "--version"])
    return [path.read_text() for path in files], version, COMPILER


@cache
def _build(source, name, sanitizer):
    flags, defines = SANITIZERS[sanitizer]
    runtime = _compiled((HERE / "runtime.cpp").read_text(), "-c", *defines)
    text = (
        f'#include "cuda_shim.hpp"\nnamespace {{\n#line 1\n{source}\n}}\n'
        f"const PackedKernel emulator::kernel = Packed<{name}>::entry;\n"
    )
    return _compiled(text, *flags, str(runtime))


def _compiled(text, *options):
    def compile_to(path):
        command = [*COMPILER, *INCLUDES, *options, "-xc++", "-", "-o", path]
        done = subprocess.run(command, input=text, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)

    return cached_file(compile_to, text, options, _ingredients())
