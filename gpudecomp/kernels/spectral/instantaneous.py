"""Amplitude, phase and frequency at each sample."""

from typing import Any

import numpy as np

from ...reference.spectral import instantaneous as reference
from ...reference.spectral.instantaneous import InstantaneousParameters
from ..examples import example_analytic_signals
from ..launch import Launcher
from ..operation import IN_EITHER_PRECISION, Operation, Output
from ..source import Kernel
from .tiles import PHASE_SCRATCH, TILE, n_tiles

KERNEL = Kernel("instantaneous")


def instantaneous(launcher: Launcher, p: InstantaneousParameters, x: Any, **arrays: Any) -> None:
    n_items = len(x) * n_tiles(p.n_times)
    sizes = {"n_times": p.n_times, "tile": TILE, "fs": p.fs, "single": p.single}
    launcher.launch(KERNEL, n_items, PHASE_SCRATCH, p.n_times, x=x, **arrays, **sizes)


def _outputs(p: InstantaneousParameters, dtype: np.dtype) -> dict[str, Output]:
    return dict.fromkeys(("amplitude", "phase", "frequency"), Output((p.n_times,), dtype))


INSTANTANEOUS = Operation[InstantaneousParameters](
    kernel=KERNEL,
    launch=instantaneous,
    scratch=lambda p: PHASE_SCRATCH,
    reference=reference.instantaneous,
    reference_bytes=lambda p: (64 * p.n_times, 0),
    outputs=_outputs,
    examples=lambda dtype: [
        (InstantaneousParameters(600, 250.0, single), example_analytic_signals(dtype))
        for single in (False, True)
    ],
    **IN_EITHER_PRECISION,
)
