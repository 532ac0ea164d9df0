"""A batched operation: its NumPy reference, paired with its kernel."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ..optional import import_all_methods
from .launch import Scratch
from .source import Kernel
from .teams import Build, builds

P = TypeVar("P")

_loaded: dict[str, "Operation[Any]"] = {}


class Output(NamedTuple):
    """One result array, by its shape for one signal."""

    shape: tuple[int, ...]
    dtype: Any


def _no_outputs(parameters: object, dtype: np.dtype) -> dict[str, Output]:
    return {}


@dataclass(frozen=True, eq=False)
class Operation(Generic[P]):
    """What the backends need to run an operation with parameters of type ``P``."""

    kernel: Kernel
    launch: Callable[..., None]
    """``launch(launcher, parameters, **arrays)``"""
    scratch: Callable[[P], Scratch]
    reference: Callable[..., None]
    """``reference(parameters, **arrays)``"""
    reference_bytes: Callable[[P], tuple[int, int]]
    """The reference's temporary memory: for each signal, and once."""
    examples: Callable[[np.dtype], Iterable[tuple[P, dict[str, np.ndarray]]]]
    """Small cases, as parameters and input arrays, on which kernel and reference must agree."""
    outputs: Callable[[P, np.dtype], Mapping[str, Output]] = _no_outputs
    """The arrays that it fills for each signal."""
    in_single: Callable[[P], bool] = lambda parameters: False
    """Whether the kernel may compute in float32, and so agrees only to that precision."""

    def __post_init__(self) -> None:
        _loaded.setdefault(self.kernel.name, self)

    def example_scratch(self) -> Scratch:
        parameters, _ = next(iter(self.examples(np.dtype(float))))
        return self.scratch(parameters)

    def builds(self) -> list[Build]:
        """Those of the kernel that a GPU may run."""
        return builds(self.kernel, self.example_scratch())

    def __reduce__(self) -> tuple[Callable[[str], "Operation[Any]"], tuple[str]]:
        """A worker uses its own, so that what it has compiled and checked for it still counts."""
        return _listed, (self.kernel.name,)


def all_operations() -> list[Operation[Any]]:
    """The checks of the kernels and ``gpudecomp doctor`` work from this."""
    import_all_methods()
    return [_loaded[name] for name in sorted(_loaded)]


def _listed(name: str) -> Operation[Any]:
    return next(operation for operation in all_operations() if operation.kernel.name == name)
