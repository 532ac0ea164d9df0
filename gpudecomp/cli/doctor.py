"""``gpudecomp doctor``"""

import argparse
import platform
from typing import Any

from ..backend import BackendStatus, backends
from ..backend.gpu.probe import try_matrix_product
from ..backend.run import BACKENDS, is_broken
from ..errors import BackendError
from ..kernels.operation import all_operations
from ..version import __version__


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "doctor",
        help="say which backends work here, and check their kernels",
        description="Say which backends work here, and compare each kernel with the NumPy "
        "reference. The status is 1 if a kernel fails, or if CuPy lacks a CUDA library; a missing "
        "backend is no failure.",
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    print(f"gpudecomp {__version__}, Python {platform.python_version()}, {platform.platform()}")
    working, status_code = [], 0
    for name, status in backends().items():
        print(f"{name:8}{'available' if status else 'not available'}: {status.detail}")
        failures = _failures(name) if status else []
        if status and not failures:
            working.append(name)
            if name != "numpy":
                print(f"{'':8}every kernel agrees with the reference")
        if name == "cupy":
            failures += _library_failures(status)
        for failure in failures:
            print(f"{'':8}FAILED: {failure}")
            status_code = 1
    print(f'backend="auto" runs on {_automatic_choice(working)}')
    return status_code


def _automatic_choice(working: list[str]) -> str:
    if working[0] != "cupy":
        return working[0]
    return (
        "cupy for CuPy arrays, and for host arrays where it estimates the GPU to be faster;\n"
        f"it runs on {working[1]} for few signals, little work, and methods that are mostly copies"
    )


def _library_failures(status: BackendStatus) -> list[str]:
    if not status:
        return ["a CUDA library is missing or does not work"] if is_broken("cupy") else []
    try:
        try_matrix_product()
    except BackendError as error:
        return [str(error)]
    return []


def _failures(backend_name: str) -> list[str]:
    backend, failures = BACKENDS[backend_name](), []
    for operation in all_operations():
        for dtype in operation.kernel.float_types:
            try:
                backend.check(operation, dtype)
            except BackendError as error:
                failures.append(str(error))
    return failures
