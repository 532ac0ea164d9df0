"""Adds instantaneous power to the bins of its frequency."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...reference.spectral import hilbert_bins as reference
from ...reference.spectral.hilbert_bins import BinParameters
from ..examples import Arrays, example_analytic_signals
from ..launch import Launcher, Scratch, partial_sum_arguments
from ..operation import Operation
from ..source import Kernel
from .tiles import PHASE_SCRATCH, TILE, even_step, n_tiles

KERNEL = Kernel("hilbert_bins")
BIN_SCRATCH = PHASE_SCRATCH + Scratch(fast=(8 * TILE, 4 * TILE))


def hilbert_bins(launcher: Launcher, p: BinParameters, x: Any, quadrature: Any, power: Any) -> None:
    launcher.launch(
        KERNEL,
        min(len(x), len(power)) * n_tiles(p.n_times),
        BIN_SCRATCH,
        width=p.n_times,
        x=x,
        quadrature=quadrature,
        edges=launcher.constant(np.array(p.edges)),
        power=power,
        **partial_sum_arguments(len(x), p.first, len(power)),
        n_components=p.n_components,
        n_times=p.n_times,
        n_bins=len(p.edges) - 1,
        tile=TILE,
        step=even_step(p.edges),
    )


def _examples(dtype: np.dtype) -> Iterator[tuple[BinParameters, Arrays]]:
    arrays = example_analytic_signals(dtype)
    yield BinParameters(600, 1, (-0.1, 0.1, 0.3), first=1), arrays | {"power": np.ones((2, 2, 600))}
    yield BinParameters(300, 2, (0.0, 0.1, 0.15, 0.4)), arrays | {"power": np.ones((4, 3, 300))}


HILBERT_BINS = Operation[BinParameters](
    kernel=KERNEL,
    launch=hilbert_bins,
    scratch=lambda p: BIN_SCRATCH,
    reference=reference.hilbert_bins,
    reference_bytes=lambda p: (128 * p.n_components * p.n_times, 0),
    examples=_examples,
)
