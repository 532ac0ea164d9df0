"""The features that need only a window's samples."""

from typing import Any

from ...reference.features import sample_statistics as reference
from ...reference.features.windows import Windows
from ..launch import Launcher, Scratch
from ..operation import Operation
from ..source import Kernel
from .windows import values_per_window, window_arguments, window_examples, window_width

KERNEL = Kernel("sample_statistics")


def sample_statistics(launcher: Launcher, p: Windows, x: Any, values: Any) -> None:
    arguments = {"x": x, "values": values, **window_arguments(p)}
    launcher.launch(KERNEL, len(x) * p.count, Scratch(), window_width(p.size), **arguments)


SAMPLE_STATISTICS = Operation[Windows](
    kernel=KERNEL,
    launch=sample_statistics,
    scratch=lambda p: Scratch(),
    reference=reference.sample_statistics,
    reference_bytes=lambda p: (64 * p.n_times, 0),
    outputs=values_per_window(len(reference.STATISTICS)),
    examples=window_examples,
)
