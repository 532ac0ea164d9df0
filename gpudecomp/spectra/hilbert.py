"""The analytic signal, instantaneous values, and the Hilbert spectrum (Huang et al., 1998)."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..adapters.intake import LAST
from ..backend import Backend, Cost, Job, Signals, Totals, run_job
from ..data.arrays import Array, blocks, device_of, is_lazy, namespace, ndimage_namespace
from ..data.checks import check_flag, check_freqs, check_int, require_rate
from ..data.grids import bin_edges
from ..data.recording import Recording
from ..decompose.result import Decomposition
from ..kernels.operation import Output
from ..kernels.spectral.hilbert_bins import HILBERT_BINS
from ..kernels.spectral.instantaneous import INSTANTANEOUS
from ..kernels.spectral.tiles import TILE
from ..reference.spectral.hilbert_bins import BinParameters
from ..reference.spectral.instantaneous import InstantaneousParameters
from ..results.base import Result
from ..results.making import provenance, run_for_result
from .grids import seconds_of, trial_groups
from .quadrature import quadrature, quadrature_cost
from .result import Instantaneous, Spectrogram

_IN_CACHE = 2**17
"""The samples a thread that the passes of one chunk should keep within."""


def hilbert(
    x: Any, *, axis: int = LAST, nan_policy: str = "raise", backend: str | None = None
) -> Array:
    """Give the analytic signal ``x + 1j * H(x)``, as ``scipy.signal.hilbert`` does.

    Parameters
    ----------
    x : array_like, Recording or Decomposition, shape (..., times)
        Of a decomposition, the components are taken.
    axis, nan_policy, backend
        As for `emd`.

    Returns
    -------
    array
        Shaped like ``x``; complex64 for float32, and otherwise complex128.

    Examples
    --------
    >>> import numpy as np
    >>> phase = 2 * np.pi * np.arange(64) / 16
    >>> np.allclose(hilbert(np.cos(phase)), np.exp(1j * phase))
    True
    """
    signals = _as_signals(x, None, axis, nan_policy)

    def work(backend: Backend, chunk: Array, out: dict[str, Array], first: int) -> None:
        parts = out["analytic"].view(chunk.dtype)
        parts[:, ::2], parts[:, 1::2] = chunk, quadrature(chunk)

    outputs = {"analytic": Output((signals.n_times,), np.result_type(signals.dtype, np.complex64))}
    job = Job(
        "hilbert",
        outputs,
        work,
        lambda _: quadrature_cost(signals),
        samples_a_team=_IN_CACHE,
        nanoseconds_a_sample=0,
    )
    return signals.as_given(run_job(job, signals, backend)[0]["analytic"])


def instantaneous(
    x: Any,
    *,
    fs: float | None = None,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
) -> Instantaneous:
    """Give the amplitude, phase and frequency of the analytic signal at each sample.

    The frequency is the mean of the phase increments on either side of a sample. It is meaningful
    for a signal with one oscillation at a time, about zero, such as a mode.

    Parameters
    ----------
    x : array_like, Recording or Decomposition, shape (..., times)
        Of a decomposition, the components are taken.
    fs : float
        The sampling rate in Hz, unless ``x`` has one.
    axis, nan_policy, backend
        As for `emd`.

    Examples
    --------
    >>> import numpy as np
    >>> values = instantaneous(3 * np.sin(2 * np.pi * np.arange(500) / 25), fs=250)
    >>> np.allclose(values.amplitude, 3), np.allclose(values.frequency, 10)
    (True, True)
    """
    signals = _as_signals(x, fs, axis, nan_policy)
    p = InstantaneousParameters(_two_or_more(signals), require_rate(signals.fs))

    def work(backend: Backend, chunk: Array, out: dict[str, Array], first: int) -> None:
        backend.run(INSTANTANEOUS, p, x=chunk, quadrature=quadrature(chunk), **out)

    job = Job(
        name="instantaneous",
        outputs=INSTANTANEOUS.outputs(p, signals.dtype),
        work=work,
        cost=lambda backend: backend.cost(INSTANTANEOUS, p) + quadrature_cost(signals),
        samples_a_team=_IN_CACHE,
        jobs_a_signal=1 + p.n_times // TILE,
        samples_a_job=TILE,
        nanoseconds_a_sample=0,
    )
    fields = run_for_result(job, signals, backend, {})
    fields["precision"] = _precision_of(x)
    return Instantaneous(**fields)


def hilbert_spectrum(
    x: Any,
    *,
    freqs: Any,
    fs: float | None = None,
    tmin: float | None = None,
    average: bool = False,
    smooth: int = 1,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
) -> Spectrogram:
    """Put each sample's instantaneous power into the bin of its instantaneous frequency.

    Parameters
    ----------
    x : Decomposition, or array_like or Recording of shape (..., times)
        A decomposition's components are summed, without its residual. A plain signal counts as one
        component.
    freqs : array_like
        The centres of two or more bins, in Hz, rising. A frequency that is negative or in no bin is
        dropped.
    fs : float
        The sampling rate in Hz, unless ``x`` has one.
    tmin : float, optional
        The time of the first sample, in seconds. The default is that of ``x``, or 0.
    average : bool
        Whether to average over trials, the first axis. That needs no memory for each trial.
    smooth : int
        The side of a square moving average over bins and samples. It is odd, and 1 for none.
    axis, nan_policy, backend
        As for `emd`.

    Returns
    -------
    Spectrogram
        Of squared amplitude, with ``values`` of shape ``(..., freqs, times)``.

    Examples
    --------
    >>> import gpudecomp as gd
    >>> modes = gd.emd(gd.simulate.gamma_trials((30, 1000), seed=0), fs=1000)
    >>> gd.hilbert_spectrum(modes, freqs=range(1, 101), average=True).values.shape
    (100, 1000)
    """
    signals = _as_signals(x, fs, axis, nan_policy, rows_together=True)
    rate, n = require_rate(signals.fs), _two_or_more(signals)
    centres = check_freqs(freqs, rate, allow_zero=True)
    if len(centres) < 2 or (np.diff(centres) <= 0).any():
        raise ValueError(f"freqs must be two or more bin centres that rise, got {freqs!r}")
    if check_int("smooth", smooth) % 2 == 0:
        raise ValueError(f"smooth must be odd, or it would shift the spectrum, got {smooth}")
    parameters = {
        "tmin": signals.start_at(tmin),
        "average": check_flag("average", average),
        "smooth": int(smooth),
    }
    p = BinParameters(n, signals.n_channels, tuple(bin_edges(centres) / rate))
    shape = (len(centres), n)

    if average:
        n_trials, axes = trial_groups(signals)
        batch = axes.batch_shape
        job = _binning(p, signals, {}, Totals({"sums": shape}, math.prod(batch)))
    else:
        axes = signals.axes.with_dims(
            signals.axes.batch[: len(signals.batch_shape)], signals.axes.own
        )
        job = _binning(p, signals, {"values": Output(shape, signals.dtype)}, Totals())
    arrays, ran_on = run_job(job, signals, backend)
    with device_of(signals.data):
        if average:
            arrays["sums"] /= n_trials
            arrays["values"] = (
                arrays["sums"].astype(signals.dtype, copy=False).reshape(batch + shape)
            )
        if smooth > 1:
            arrays["values"] = _smooth(arrays["values"], smooth)
    return Spectrogram(
        values=arrays["values"],
        freqs=centres,
        times=seconds_of(signals),
        precision=_precision_of(x),
        **provenance(job.name, parameters, ran_on, signals, axes),
    )


def _binning(p: BinParameters, signals: Signals, outputs: dict[str, Output], totals: Totals) -> Job:
    def work(backend: Backend, chunk: Array, out: dict[str, Array], first: int) -> None:
        arrays = {"x": chunk, "quadrature": quadrature(chunk)}
        if "sums" in out:
            backend.run(HILBERT_BINS, replace(p, first=first), **arrays, power=out["sums"])
        else:
            power = backend.xp.zeros(out["values"].shape)
            backend.run(HILBERT_BINS, p, **arrays, power=power)
            out["values"][:] = power

    own = quadrature_cost(signals) + Cost(8 * len(p.edges) * p.n_times if outputs else 0)
    return Job(
        name="hilbert_spectrum",
        outputs=outputs,
        work=work,
        cost=lambda backend: backend.cost(HILBERT_BINS, p) + own,
        totals=totals,
        jobs_a_signal=1 + p.n_times // TILE,
        samples_a_job=TILE,
        nanoseconds_a_sample=0 if outputs else 20,
        samples_a_team=_IN_CACHE // (len(p.edges) // 8 + 1) if outputs else 2 * _IN_CACHE,
    )


def _smooth(values: Array, size: int) -> Array:
    """In place, unless it is lazy. The edges are reflected, which keeps the total power."""
    if is_lazy(values):
        return values.map_blocks(_smooth_a_copy, size, meta=values._meta)
    xp, images = namespace(values), values.reshape(-1, *values.shape[-2:])
    for block in blocks(len(images), math.prod(images.shape[1:]), like=images):
        smoothed = ndimage_namespace(values).uniform_filter(images[block], size=(1, size, size))
        images[block] = xp.maximum(smoothed, 0)  # a running sum can round to just below 0
    return values


def _smooth_a_copy(values: Array, size: int) -> Array:
    return _smooth(values.copy(), size)


def _precision_of(x: Any) -> str:
    return x.precision if isinstance(x, Result) else "double"


def _as_signals(
    x: Any, fs: float | None, axis: int, nan_policy: str, rows_together: bool = False
) -> Signals:
    if not isinstance(x, Decomposition):
        return Signals(x, fs=fs, axis=axis, nan_policy=nan_policy)
    if axis != -1:
        raise ValueError(f"axis must be -1 for a decomposition, whose time is last, got {axis!r}")
    by_row = x.axes.with_dims(x.axes.dims[:-1], x.axes.dims[-1:])
    components = Recording._of(x.components, by_row, x._then(x.method, x.parameters))
    return Signals(components, fs=fs, nan_policy=nan_policy, rows_together=rows_together)


def _two_or_more(signals: Signals) -> int:
    if signals.n_times < 2:
        raise ValueError("x must have at least 2 samples to have a frequency, got 1")
    return signals.n_times
