"""Adds the power of an envelope's modes to a holospectrum. All arrays are float64."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...reference.spectral import holo_bins as reference
from ...reference.spectral.holo_bins import HoloParameters
from ..examples import Arrays, example_analytic_signals
from ..launch import Launcher, Scratch
from ..operation import Operation
from ..source import Kernel
from ..teams import WARP
from .tiles import PHASE_SCRATCH, TILE, even_step

KERNEL = Kernel("holo_bins")
SCRATCH = PHASE_SCRATCH + Scratch(fast=(8 * TILE, 4 * TILE, 4 * TILE))


def holo_bins(launcher: Launcher, p: HoloParameters, carrier: Any, **arrays: Any) -> None:
    launcher.launch(
        KERNEL,
        len(carrier),
        SCRATCH,
        WARP,  # every further warp would pass over all samples again
        carrier=carrier,
        **arrays,
        edges=launcher.constant(np.array(p.edges)),
        am_edges=launcher.constant(np.array(p.am_edges)),
        n_components=p.n_components,
        n_times=p.n_times,
        n_bins=len(p.edges) - 1,
        n_am_bins=len(p.am_edges) - 1,
        step=even_step(p.edges),
        am_step=even_step(p.am_edges),
        tile=TILE,
    )


def _examples(dtype: np.dtype) -> Iterator[tuple[HoloParameters, Arrays]]:
    even, uneven = tuple(np.linspace(-0.1, 0.4, 13)), (0.0, 0.1, 0.15, 0.4)
    for n_times, edges, am_edges in ((600, even, uneven), (300, uneven, even)):
        arrays = example_analytic_signals(dtype)
        arrays["carrier"] = 0.2 + arrays["x"][::-1, :n_times] / 4
        arrays["power"] = np.ones((3, len(edges) - 1, len(am_edges) - 1))
        yield HoloParameters(n_times, 600 // n_times, edges, am_edges), arrays


HOLO_BINS = Operation[HoloParameters](
    kernel=KERNEL,
    launch=holo_bins,
    scratch=lambda p: SCRATCH,
    reference=reference.holo_bins,
    reference_bytes=lambda p: (128 * p.n_components * p.n_times, 0),
    examples=_examples,
)
