"""Tells NumPy arrays from CuPy arrays, without importing CuPy."""

import importlib
import sys
from contextlib import AbstractContextManager, nullcontext
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any
"""A NumPy or a CuPy array."""


def is_on_device(array: object) -> bool:
    cupy = sys.modules.get("cupy")
    return isinstance(array, getattr(cupy, "ndarray", ()))


def namespace(array: Array) -> Any:
    """``numpy`` or ``cupy``."""
    return sys.modules["cupy"] if is_on_device(array) else np


def fft_namespace(array: Array) -> ModuleType:
    """``scipy.fft`` or ``cupyx.scipy.fft``."""
    return importlib.import_module("cupyx.scipy.fft" if is_on_device(array) else "scipy.fft")


def device_of(array: Array) -> AbstractContextManager[Any]:
    """A context in which the array's GPU, if it is on one, is the current one."""
    return array.device if is_on_device(array) else nullcontext()


def to_host(array: Array) -> np.ndarray:
    return np.asarray(array.get() if is_on_device(array) else array)
