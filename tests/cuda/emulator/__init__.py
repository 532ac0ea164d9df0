"""Runs CUDA source on the CPU, in a process of its own, optionally under a sanitizer."""

import atexit
import shutil
import struct
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from gpudecomp.kernels.source import SOURCES

HERE = Path(__file__).parent
COMPILER = ["g++", "-std=c++17", "-O2", "-g1", f"-I{HERE}", f"-I{SOURCES / 'extension'}"]
CYCLES_A_READING = 750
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


def launch(source, name, grid, block, arguments, shared_bytes=0, sanitizer=None, seed=0):
    """Run a kernel on NumPy arrays and scalars. The arrays are changed in place."""
    request = [struct.pack("4Q", grid, block, shared_bytes, seed)]
    for argument in arguments:
        is_array = isinstance(argument, np.ndarray)
        request += [struct.pack("2Q", is_array, argument.nbytes), argument.tobytes()]
    # Older ThreadSanitizers cannot place their shadow memory in a widely randomised address space.
    prefix = ["setarch", "-R"] if sanitizer and _can_fix_addresses() else []
    done = subprocess.run(
        [*prefix, _build(source, name, sanitizer)],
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


@cache
def _can_fix_addresses():
    command = ["setarch", "-R", "true"]
    return shutil.which("setarch") and not subprocess.run(command, capture_output=True).returncode


@cache
def _folder():
    folder = tempfile.mkdtemp(prefix="gpudecomp-emulator-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@cache
def _runtime(sanitizer):
    path = _folder() / f"runtime-{sanitizer}.o"
    _compile("-c", HERE / "runtime.cpp", *SANITIZERS[sanitizer][1], "-o", path)
    return path


@cache
def _build(source, name, sanitizer):
    folder = Path(tempfile.mkdtemp(dir=_folder()))
    (folder / "kernel.cpp").write_text(
        f'#include "cuda_shim.hpp"\nnamespace {{\n#line 1\n{source}\n}}\n'
        f"const PackedKernel emulator::kernel = Packed<{name}>::entry;\n"
    )
    flags = SANITIZERS[sanitizer][0]
    _compile(*flags, folder / "kernel.cpp", _runtime(sanitizer), "-o", folder / "kernel")
    return folder / "kernel"


def _compile(*arguments):
    done = subprocess.run([*COMPILER, *arguments], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
