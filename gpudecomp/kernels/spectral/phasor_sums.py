"""Adds up the power and the unit phasors of wavelet coefficients."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...reference.spectral import phasor_sums as reference
from ...reference.spectral.phasor_sums import PhasorParameters
from ..examples import Arrays, example_analytic_signals
from ..launch import Launcher, Scratch, slot_arguments
from ..operation import Operation
from ..source import Kernel
from .tiles import TILE, n_tiles

KERNEL = Kernel("phasor_sums")


def phasor_sums(launcher: Launcher, p: PhasorParameters, coefficients: Any, sums: Any) -> None:
    launcher.launch(
        KERNEL,
        min(len(coefficients), len(sums)) * n_tiles(p.n_times),
        Scratch(),
        width=p.n_times,
        coefficients=coefficients,
        sums=sums,
        **slot_arguments(len(coefficients), p.first, len(sums)),
        stride=coefficients.shape[1] // 2,
        n_times=p.n_times,
        n_freqs=sums.shape[2],
        frequency=p.frequency,
        tile=TILE,
    )


def _examples(dtype: np.dtype) -> Iterator[tuple[PhasorParameters, Arrays]]:
    arrays = {"coefficients": example_analytic_signals(dtype)["x"], "sums": np.ones((2, 3, 2, 280))}
    yield PhasorParameters(280, frequency=1, first=1), arrays


PHASOR_SUMS = Operation[PhasorParameters](
    kernel=KERNEL,
    launch=phasor_sums,
    scratch=lambda p: Scratch(),
    reference=reference.phasor_sums,
    reference_bytes=lambda p: (96 * p.n_times, 0),
    examples=_examples,
)
