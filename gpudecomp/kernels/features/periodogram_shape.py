"""The peak and the entropy of a periodogram. The parameter is the window's length."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...reference.features import periodogram_shape as reference
from ..examples import Arrays, example_signals
from ..launch import Launcher, Scratch
from ..operation import Operation, Output
from ..source import Kernel
from .windows import window_width

KERNEL = Kernel("periodogram_shape")


def _scratch(size: int) -> Scratch:
    return Scratch(fast=(8 * (size // 2),))


def periodogram_shape(launcher: Launcher, size: int, spectrum: Any, values: Any) -> None:
    arguments = {"spectrum": spectrum, "values": values, "size": size}
    launcher.launch(KERNEL, len(spectrum), _scratch(size), window_width(size), **arguments)


def _examples(dtype: np.dtype) -> Iterator[tuple[int, Arrays]]:
    for size in (300, 21):
        yield size, {"spectrum": np.fft.rfft(example_signals(dtype, size)[:2]).view(dtype)}


PERIODOGRAM_SHAPE = Operation[int](
    kernel=KERNEL,
    launch=periodogram_shape,
    scratch=_scratch,
    reference=reference.periodogram_shape,
    reference_bytes=lambda size: (24 * size, 0),
    outputs=lambda size, dtype: {"values": Output((len(reference.OF_PERIODOGRAM),), float)},
    examples=_examples,
)
