"""Launches kernels on the CPU, through the extension."""

import importlib
from types import ModuleType
from typing import Any

import numpy as np

from .launch import ALIGNMENT, Launcher
from .source import Kernel

_LETTERS = {"int": "i", "i64": "q", "double": "d"}


def extension() -> ModuleType:
    """The compiled module. Raises ImportError if the package was installed without it."""
    return importlib.import_module("._extension", __package__)


def instruction_set() -> str:
    """The best build of the kernels that this processor can run."""
    return str(extension().instruction_sets()[0])


class NativeLauncher(Launcher):
    """A team is a thread."""

    array_type = np.ndarray

    def _workspace(self, n_bytes: int) -> Any:
        block = np.empty(n_bytes + ALIGNMENT, np.uint8)
        return block[-block.ctypes.data % ALIGNMENT :]

    def _run(
        self,
        kernel: Kernel,
        float_type: np.dtype,
        arguments: tuple[Any, ...],
        n_teams: int,
        width: int,
        shared_bytes: int,
    ) -> None:
        signature = "".join("P" if p.is_pointer else _LETTERS[p.c_type] for p in kernel.parameters)
        words = (np.uintp(a.ctypes.data) if isinstance(a, np.ndarray) else a for a in arguments)
        packed = b"".join(word.tobytes().ljust(8, b"\0") for word in words)
        name = kernel.instance(float_type)
        extension().launch(instruction_set(), name, signature, packed, n_teams)
