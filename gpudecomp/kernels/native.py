"""Launches kernels on the CPU, through the extension."""

import importlib
from types import ModuleType
from typing import Any

import numpy as np

from .launch import ALIGNMENT, Launcher, Scratch, Width
from .source import Kernel

_LETTERS = {"int": "i", "i64": "q", "double": "d"}
_GPU_ONLY = {"shared_bytes": 0, "most_cycles": 0, "overtime": np.empty(0, np.int32)}


def extension() -> ModuleType:
    """The compiled module. Raises ImportError if the package was installed without it."""
    return importlib.import_module("._extension", __package__)


def instruction_set() -> str:
    """The best build of the kernels that this processor can run."""
    return str(extension().instruction_sets()[0])


class NativeLauncher(Launcher):
    """A team is a thread."""

    array_type = np.ndarray

    def _run(
        self, kernel: Kernel, n_jobs: int, scratch: Scratch, width: Width, arguments: dict[str, Any]
    ) -> None:
        n_teams = min(n_jobs, self.max_teams)
        block = np.empty(n_teams * scratch.total_bytes + ALIGNMENT, np.uint8)
        arguments |= {
            "n_jobs": n_jobs,
            "workspace": block[-block.ctypes.data % ALIGNMENT :],
            "team_bytes": scratch.total_bytes,
            **_GPU_ONLY,
        }
        ordered = self._in_order(kernel, arguments)
        signature = "".join("P" if p.is_pointer else _LETTERS[p.c_type] for p in kernel.parameters)
        words = (np.uintp(a.ctypes.data) if isinstance(a, np.ndarray) else a for a in ordered)
        packed = b"".join(word.tobytes().ljust(8, b"\0") for word in words)
        name = kernel.instance(kernel.float_type(arguments))
        extension().launch(instruction_set(), name, signature, packed, n_teams)
