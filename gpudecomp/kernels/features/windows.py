"""What the launches of the features' kernels share."""

from collections.abc import Callable, Iterator

import numpy as np

from ...reference.features.windows import Windows
from ..examples import Arrays, example_signals
from ..launch import Width
from ..operation import Output
from ..teams import WARP


def window_arguments(p: Windows) -> dict[str, int]:
    """Those of ``GD_WINDOW_PARAMETERS``."""
    return {**vars(p), "n_windows": p.count}


def window_width(size: int) -> Width:
    """These kernels are mostly sums, which a small team adds up at the least cost."""
    return Width(max(WARP, size // 64), size // 4)


def values_per_window(n_values: int) -> Callable[[Windows, np.dtype], dict[str, Output]]:
    """For `Operation.outputs`."""
    return lambda p, dtype: {"values": Output((p.count, n_values), float)}


def window_examples(dtype: np.dtype) -> Iterator[tuple[Windows, Arrays]]:
    """Whole signals, and windows that overlap."""
    yield Windows(300, 300, 300), {"x": example_signals(dtype)}
    yield Windows(50, 21, 14), {"x": example_signals(dtype, 50)}
