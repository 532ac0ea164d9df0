"""Counts extrema and zero crossings. The signals are float64."""

from typing import Any

import numpy as np

from ...reference.sift import survey as reference
from ..examples import example_signals
from ..launch import Launcher
from ..operation import Operation, Output
from ..source import Kernel
from .sifting import SIFT_TEAMS, sift_scratch, sift_width

KERNEL = Kernel("survey", **SIFT_TEAMS)


def survey(launcher: Launcher, n_times: int, x: Any, **outputs: Any) -> None:
    scratch, width = sift_scratch(n_times), sift_width(n_times)
    launcher.launch(KERNEL, len(x), scratch, width, x=x, **outputs, n_times=n_times)


SURVEY = Operation[int](
    kernel=KERNEL,
    launch=survey,
    scratch=sift_scratch,
    reference=reference.survey,
    reference_bytes=lambda n_times: (96 * n_times, 0),
    outputs=lambda _, dtype: dict.fromkeys(("n_extrema", "n_crossings"), Output((), np.int32)),
    examples=lambda dtype: [(300, {"x": example_signals(dtype)})],
)
