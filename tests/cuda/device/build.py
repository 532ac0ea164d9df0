"""Compiles the device and the translated kernels with GCC."""

import hashlib
import importlib.util
import re
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

from ..cache import cached_file, entry
from .translate import translate

NATIVE = Path(__file__).parent / "native"
COMMON = ("-shared", "-fPIC", "-pipe", "-w", "-fno-strict-aliasing")
CXX = ("g++", "-std=c++17", "-O2", "-fcx-limited-range", "-Wl,-Bsymbolic-functions", "-xc++")
# Only the PTX decides what is fused.
CC = ("gcc", "-Og", "-mfma", "-ffp-contract=off", "-fno-math-errno", "-fwrapv", "-xc")

DRIVER_PARTS = ("memory", "streams", "races", "blocks", "driver", "runtime", "controls")
LIBRARIES = {
    # name: the soname, the CuPy module that links to it, and its status for "not supported"
    "cufft": ("libcufft.so.11", "cupy/cuda/cufft", 16),
    "cublas": ("libcublas.so.12", "cupy_backends/cuda/libs/cublas", 15),
    "curand": ("libcurand.so.10", "cupy_backends/cuda/libs/curand", 204),
    "cusolver": ("libcusolver.so.11", "cupy_backends/cuda/libs/cusolver", 9),
    "cusparse": ("libcusparse.so.12", "cupy_backends/cuda/libs/cusparse", 10),
    # Empty, and only loaded before the others.
    "cublasLt": ("libcublasLt.so.12", "cupy_backends/cuda/libs/cublas", 15),
    "nvJitLink": ("libnvJitLink.so.12", "cupy_backends/cuda/libs/cusparse", 10),
}


def driver():
    text = "".join((NATIVE / f"{name}.cpp").read_text() for name in DRIVER_PARTS)
    return _compiled((*CXX, "-Wl,-soname,libcuda.so.1"), text)


def library(name):
    """What we implement of a CUDA library. All else that CuPy links to returns "not supported"."""
    soname, module, status = LIBRARIES[name]
    source = NATIVE / f"{name}.cpp"
    text = source.read_text() if source.exists() else ""
    packages = Path(importlib.util.find_spec("cupy_backends").origin).parents[1]
    (extension,) = packages.glob(f"{module}.*.so")

    def with_stubs():
        listing = subprocess.check_output(["nm", "-D", "--undefined-only", extension], text=True)
        missing = [s for s in re.findall(rf"U ({name}\w+)", listing) if f" {s}(" not in text]
        stubs = "".join(f'int {s}() __attribute__((alias("refuse")));\n' for s in missing)
        return f'{text}extern "C" {{\nstatic int refuse() {{ return {status}; }}\n{stubs}}}\n'

    command = (*CXX, f"-Wl,-soname,{soname},--default-symver")
    return _compiled(command, f"{text}{extension.stat().st_size}", with_stubs)


def module(ptx):
    """The link spares the translation, and its target outlasts most changes to the translator."""
    ptx = re.sub(r"//[^\n]*", "", ptx)  # comments name temporary files
    link = entry(ptx, _hash_of("abi.h", "kernel.h", "../translate.py", "../instructions.py"), CC)
    if not link.exists():
        target = _compiled(CC, translate(ptx))
        with suppress(FileExistsError):
            link.symlink_to(target.name)
    return link


@cache
def _hash_of(*names):
    return hashlib.sha256(b"".join((NATIVE / name).read_bytes() for name in names)).hexdigest()


def _compiled(command, text, make_text=None):
    """Compile ``text``, or what ``make_text`` returns if ``text`` only stands for that."""

    def compile_to(path):
        run = [*command, *COMMON, f"-I{NATIVE}", "-", "-o", path, "-lm"]
        source = make_text() if make_text else text
        done = subprocess.run(run, input=source, text=True, capture_output=True)
        if done.returncode:
            raise RuntimeError(f"{command[0]} failed:\n{done.stderr[:4000]}")

    headers = _hash_of("abi.h", "kernel.h" if command == CC else "device.hpp")
    return cached_file(compile_to, command, COMMON, headers, text)
