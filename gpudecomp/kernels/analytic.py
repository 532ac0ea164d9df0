"""Launch code of the kernels that work on analytic signals."""

from typing import Any

import numpy as np

from ..reference.analytic import BinParameters, InstantaneousParameters, PhasorParameters
from .launch import Launcher, Scratch, slot_arguments
from .source import DOUBLE_ONLY, Kernel

INSTANTANEOUS = Kernel("instantaneous")
HILBERT_BINS = Kernel("hilbert_bins")
PHASOR_SUMS = Kernel("phasor_sums", DOUBLE_ONLY)

TILE = 512
"""The samples of one job."""
PHASE_SCRATCH = Scratch(fast=(8 * (TILE + 2),))
BIN_SCRATCH = PHASE_SCRATCH + Scratch(fast=(8 * TILE, 4 * TILE))


def instantaneous(launcher: Launcher, p: InstantaneousParameters, x: Any, **arrays: Any) -> None:
    n_jobs = len(x) * _n_tiles(p.n_times)
    sizes = {"n_times": p.n_times, "tile": TILE, "fs": p.fs}
    launcher.launch(INSTANTANEOUS, n_jobs, PHASE_SCRATCH, p.n_times, x=x, **arrays, **sizes)


def hilbert_bins(launcher: Launcher, p: BinParameters, x: Any, quadrature: Any, power: Any) -> None:
    steps = np.diff(p.edges)
    launcher.launch(
        HILBERT_BINS,
        min(len(x), len(power)) * _n_tiles(p.n_times),
        BIN_SCRATCH,
        width=p.n_times,
        x=x,
        quadrature=quadrature,
        edges=launcher.constant(np.array(p.edges)),
        power=power,
        **slot_arguments(len(x), p.first, len(power)),
        n_rows=p.n_rows,
        n_times=p.n_times,
        n_bins=len(steps),
        tile=TILE,
        step=steps.mean() if np.ptp(steps) <= 1e-12 * steps.mean() else 0,
    )


def phasor_sums(launcher: Launcher, p: PhasorParameters, coefficients: Any, sums: Any) -> None:
    launcher.launch(
        PHASOR_SUMS,
        min(len(coefficients), len(sums)) * _n_tiles(p.n_times),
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


def _n_tiles(n_times: int) -> int:
    return -(-n_times // TILE)
