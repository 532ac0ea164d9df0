"""Counts extrema and zero crossings."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...reference.sift import count_extrema as reference
from ...reference.sift.count_extrema import CountParameters
from ..examples import Arrays, example_signals
from ..launch import Launcher
from ..operation import Operation, Output
from ..source import Kernel
from .sifting import SIFT_TEAMS, sift_scratch, sift_width

KERNEL = Kernel("count_extrema", **SIFT_TEAMS)


def count_extrema(launcher: Launcher, p: CountParameters, x: Any, **outputs: Any) -> None:
    scratch, width = sift_scratch(p.n_times), sift_width(p.n_times)
    launcher.launch(KERNEL, len(x), scratch, width, x=x, **outputs, **vars(p))


def _outputs(p: CountParameters, dtype: np.dtype) -> dict[str, Output]:
    counts = dict.fromkeys(("n_extrema", "n_crossings"), Output((), np.int32))
    return counts | {"peak": Output((), float)}


def _examples(dtype: np.dtype) -> Iterator[tuple[CountParameters, Arrays]]:
    yield CountParameters(300), {"x": example_signals(dtype)}
    yield CountParameters(40, rescales=True), {"x": example_signals(dtype, 40) * 2.0**-60}


COUNT_EXTREMA = Operation[CountParameters](
    kernel=KERNEL,
    launch=count_extrema,
    scratch=lambda p: sift_scratch(p.n_times),
    reference=reference.count_extrema,
    reference_bytes=lambda p: (104 * p.n_times, 0),
    outputs=_outputs,
    examples=_examples,
    width=lambda p: sift_width(p.n_times),
)
