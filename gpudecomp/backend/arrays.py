"""Tells the arrays of NumPy, CuPy and Dask apart, without importing the latter two."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any
"""A NumPy or a CuPy array."""


def is_on_device(array: object) -> bool:
    cupy = sys.modules.get("cupy")
    return isinstance(array, getattr(cupy, "ndarray", ()))


def is_lazy(array: object) -> bool:
    """Whether it is a Dask array. NumPy's functions pass those on to Dask."""
    return isinstance(array, getattr(sys.modules.get("dask.array"), "Array", ()))


def namespace(array: Array) -> Any:
    """``numpy`` or ``cupy``."""
    return sys.modules["cupy"] if is_on_device(array) else np


def fft_namespace(array: Array) -> ModuleType:
    """``scipy.fft`` or ``cupyx.scipy.fft``."""
    return _scipy_module(array, "fft")


def ndimage_namespace(array: Array) -> ModuleType:
    """``scipy.ndimage`` or ``cupyx.scipy.ndimage``."""
    return _scipy_module(array, "ndimage")


def _scipy_module(array: Array, name: str) -> ModuleType:
    return importlib.import_module(f"{'cupyx.' if is_on_device(array) else ''}scipy.{name}")


def device_of(array: Array) -> AbstractContextManager[Any]:
    """A context in which the array's GPU, if it is on one, is the current one."""
    return array.device if is_on_device(array) else nullcontext()


def blocks(n_rows: int, row_size: int) -> Iterator[slice]:
    """Slices of a few rows each, for passes whose temporaries should stay small."""
    step = max(1, 2**18 // max(1, row_size))
    return (slice(start, start + step) for start in range(0, n_rows, step))


def to_host(array: Array) -> np.ndarray:
    return np.asarray(array.get() if is_on_device(array) else array)
