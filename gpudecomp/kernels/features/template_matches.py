"""Counts the pairs of similar templates in a window, for its sample entropy."""

from typing import Any

from ...reference.features import template_matches as reference
from ...reference.features.windows import Windows
from ..launch import Launcher, Scratch
from ..operation import Operation
from ..source import Kernel
from .windows import values_per_window, window_arguments, window_examples

KERNEL = Kernel("template_matches")
LAGS_AT_ONCE = 256
MOST_LANES = 8


def _scratch(p: Windows) -> Scratch:
    return Scratch(fast=(8 * LAGS_AT_ONCE, 8 * LAGS_AT_ONCE, 8 * (p.size + MOST_LANES)))


def template_matches(launcher: Launcher, p: Windows, x: Any, values: Any) -> None:
    arguments = {"x": x, "values": values, **window_arguments(p), "radius": reference.RADIUS}
    launcher.launch(KERNEL, len(x) * p.count, _scratch(p), min(p.size, LAGS_AT_ONCE), **arguments)


TEMPLATE_MATCHES = Operation[Windows](
    kernel=KERNEL,
    launch=template_matches,
    scratch=_scratch,
    reference=reference.template_matches,
    reference_bytes=lambda p: (32 * p.n_times, 0),
    outputs=values_per_window(2),
    examples=window_examples,
)
