"""The operations of the spectra. All but the first add to sums that they are given."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...kernels import analytic as analytic_kernels
from ...kernels import sweep as sweep_kernel
from ...kernels.launch import Scratch
from ...reference import analytic, sweep
from ...reference.analytic import BinParameters, InstantaneousParameters, PhasorParameters
from ...reference.sweep import ESTIMATORS, SweepParameters
from ..job import Output
from ..operation import Operation
from .examples import Arrays, example_signals


def _analytic_signals(dtype: np.dtype) -> Arrays:
    x, quadrature = np.random.default_rng(0).standard_normal((2, 3, 600)).astype(dtype)
    return {"x": x, "quadrature": quadrature}


def _instantaneous_outputs(p: InstantaneousParameters, dtype: np.dtype) -> dict[str, Output]:
    return dict.fromkeys(("amplitude", "phase", "frequency"), Output((p.n_times,), dtype))


def _bin_examples(dtype: np.dtype) -> Iterator[tuple[BinParameters, Arrays]]:
    arrays = _analytic_signals(dtype)
    yield BinParameters(600, 1, (-0.1, 0.1, 0.3), first=1), arrays | {"power": np.ones((2, 2, 600))}
    yield BinParameters(300, 2, (0.0, 0.1, 0.15, 0.4)), arrays | {"power": np.ones((4, 3, 300))}


def _phasor_examples(dtype: np.dtype) -> Iterator[tuple[PhasorParameters, Arrays]]:
    arrays = {"coefficients": _analytic_signals(dtype)["x"], "sums": np.ones((2, 3, 2, 280))}
    yield PhasorParameters(280, frequency=1, first=1), arrays


def _sweep_examples(dtype: np.dtype) -> Iterator[tuple[SweepParameters, Arrays]]:
    x = example_signals(dtype, 120)
    x[0, 20:70] = np.nan
    plain = SweepParameters(120, 30, 8, np.linspace(0.01, 0.4, 35), np.arange(30.0), has_gaps=True)
    for estimator in ESTIMATORS:
        p = replace(plain, estimator=estimator, probe=float(estimator == "finite probe"), first=1)
        yield p, {"x": x, "means": np.full(3, 0.5), "sums": np.ones((2, 2, 35, p.n_windows))}


INSTANTANEOUS = Operation[InstantaneousParameters](
    kernel=analytic_kernels.INSTANTANEOUS,
    launch=analytic_kernels.instantaneous,
    scratch=lambda p: analytic_kernels.PHASE_SCRATCH,
    reference=analytic.instantaneous,
    reference_bytes=lambda p: (64 * p.n_times, 0),
    outputs=_instantaneous_outputs,
    examples=lambda dtype: [(InstantaneousParameters(600, 250.0), _analytic_signals(dtype))],
)

HILBERT_BINS = Operation[BinParameters](
    kernel=analytic_kernels.HILBERT_BINS,
    launch=analytic_kernels.hilbert_bins,
    scratch=lambda p: analytic_kernels.BIN_SCRATCH,
    reference=analytic.hilbert_bins,
    reference_bytes=lambda p: (128 * p.n_rows * p.n_times, 0),
    examples=_bin_examples,
)

PHASOR_SUMS = Operation[PhasorParameters](
    kernel=analytic_kernels.PHASOR_SUMS,
    launch=analytic_kernels.phasor_sums,
    scratch=lambda p: Scratch(),
    reference=analytic.phasor_sums,
    reference_bytes=lambda p: (96 * p.n_times, 0),
    examples=_phasor_examples,
)

SWEEP = Operation[SweepParameters](
    kernel=sweep_kernel.KERNEL,
    launch=sweep_kernel.sweep,
    scratch=sweep_kernel.sweep_scratch,
    reference=sweep.sweep,
    reference_bytes=sweep.sweep_bytes,
    examples=_sweep_examples,
)
