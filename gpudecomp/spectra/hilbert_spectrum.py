"""The Hilbert spectrum (Huang et al., 1998)."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..backend import Backend, Cost, Job, Reduction, for_blocks, for_each_length, run_job
from ..backend.outputs import allocate
from ..data.arrays import Array, device_of, is_lazy, namespace, ndimage_namespace, placed_like
from ..data.axes import Axes
from ..data.checks import check_flag, check_int, require_rate
from ..data.lengths import inside, with_lengths
from ..decompose.quadrature import quadrature, quadrature_cost
from ..inputs.intake import LAST
from ..inputs.signals import Signals
from ..kernels.operation import Output
from ..kernels.spectral.hilbert_bins import HILBERT_BINS
from ..kernels.spectral.tiles import TILE
from ..reference.partial_sums import add_to_partial_sums
from ..reference.spectral.hilbert_bins import BinParameters
from ..results.build import provenance
from .grids import checked_bins, seconds_of, trial_groups
from .hilbert import IN_CACHE, precision_of, signals_or_components, two_or_more
from .result import Spectrogram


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
        The centres of two or more bins, in Hz, rising from 0 up to the Nyquist frequency. A
        frequency that is negative or in no bin is dropped.
    fs : float
        The sampling rate in Hz, unless ``x`` has one.
    tmin : float, optional
        The time of the first sample, in seconds. The default is that of ``x``, or 0.
    average : bool
        Whether to average over trials. Where they differ in length, each time is a mean over those
        that reach it.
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
    average = check_flag("average", average)
    signals = signals_or_components(
        x, axis, together=True, fs=fs, nan_policy=nan_policy, tmin=tmin, trials_first=average
    )
    rate, n = require_rate(signals.fs), signals.n_times
    centres, edges = checked_bins("freqs", freqs, rate)
    if (smooth := check_int("smooth", smooth)) % 2 == 0:
        raise ValueError(f"smooth must be odd, or it would shift the spectrum, got {smooth}")
    if smooth > (widest := 2 * max(len(centres), n) + 1):  # it then holds all of both reflections
        raise ValueError(
            f"smooth must be at most {widest} for {len(centres)} bins and {n} samples, got {smooth}"
        )
    parameters = {
        "tmin": signals.axes.tmin,
        "average": average,
        "smooth": smooth,
    }

    def job_for(n_times: int) -> Job:
        return _for_each(
            BinParameters(two_or_more(n_times), signals.n_channels, edges), signals, smooth
        )

    if average:
        p = BinParameters(two_or_more(n), signals.n_channels, edges)
        values, ran_on, axes = _average(p, signals, backend)
        with device_of(signals.data):
            values = _smooth(values, smooth)
    else:
        arrays, ran_on = run_job(for_each_length(job_for, signals), signals, backend)
        values, whole = arrays["values"], signals.axes
        axes = whole.with_dims(whole.batch[: len(signals.batch_shape)], whole.own)
    return Spectrogram(
        values=values,
        freqs=centres,
        times=seconds_of(signals),
        precision=precision_of(x),
        **provenance("hilbert_spectrum", parameters, ran_on, signals, axes),
    )


def _for_each(p: BinParameters, signals: Signals, smooth: int) -> Job:
    is_direct = smooth == 1 and signals.dtype == float

    def work(backend: Backend, chunk: Array, out: dict[str, Array], first: int) -> None:
        power = out["values"] if is_direct else backend.xp.empty(out["values"].shape)
        power.fill(0)
        backend.run(HILBERT_BINS, p, x=chunk, quadrature=quadrature(backend, chunk), power=power)
        if not is_direct:
            out["values"][:] = _smoothed(power, smooth) if smooth > 1 else power

    own = Cost(0 if is_direct else 8 * len(p.edges) * p.n_times * (3 if smooth > 1 else 1))
    return Job(
        name="hilbert_spectrum",
        outputs={"values": Output((len(p.edges) - 1, p.n_times), signals.dtype)},
        work=work,
        cost=lambda backend: (
            backend.cost(HILBERT_BINS, p) + quadrature_cost(backend, signals) + own
        ),
        items_per_signal=1 + p.n_times // TILE,
        samples_per_item=TILE,
        nanoseconds_per_sample=0,
        samples_per_team=IN_CACHE // (len(p.edges) // 64 + 1),
    )


def _average(
    p: BinParameters, signals: Signals, backend_name: str | None
) -> tuple[Array, str, Axes]:
    n_trials, axes = trial_groups(signals)
    shape = (len(p.edges) - 1, p.n_times)
    reduction = Reduction({"sums": shape}, math.prod(axes.batch_shape))
    job = _summing(p, signals) if signals.lengths is None else _summing_by_length(p, signals)
    arrays, ran_on = run_job(replace(job, outputs={}, reduction=reduction), signals, backend_name)
    with device_of(signals.data):
        if signals.lengths is None:
            arrays["sums"] /= n_trials
        else:
            lengths = signals.lengths.reshape(n_trials, -1)
            counts = sum(inside(trial, p.n_times) for trial in lengths)
            arrays["sums"] /= placed_like(np.maximum(counts, 1)[:, None], signals.data)
            axes = with_lengths(axes, lengths.max(axis=0).reshape(axes.batch_shape))
        values = arrays["sums"].astype(signals.dtype, copy=False).reshape(axes.batch_shape + shape)
    return values, ran_on, axes


def _summing(p: BinParameters, signals: Signals) -> Job:
    """The kernel adds straight to the sums, so no trial needs an image of its own."""

    def work(backend: Backend, chunk: Array, out: dict[str, Array], first: int) -> None:
        at = replace(p, first=first)
        backend.run(
            HILBERT_BINS, at, x=chunk, quadrature=quadrature(backend, chunk), power=out["sums"]
        )

    return replace(
        _for_each(p, signals, 1),
        work=work,
        cost=lambda backend: backend.cost(HILBERT_BINS, p) + quadrature_cost(backend, signals),
        nanoseconds_per_sample=20,
        samples_per_team=IN_CACHE,
    )


def _summing_by_length(p: BinParameters, signals: Signals) -> Job:
    each = for_each_length(
        lambda n: _for_each(replace(p, n_times=two_or_more(n)), signals, 1), signals
    )

    def work(backend: Backend, chunk: Array, out: dict[str, Array], first: int) -> None:
        images = allocate(each.outputs, backend.xp, len(chunk))
        each.work(backend, chunk, images, first)
        add_to_partial_sums(out["sums"], images["values"].astype(float, copy=False), first)

    return replace(
        each, work=work, cost=lambda backend: each.cost(backend) + Cost(3 * each.output_bytes)
    )


def _smooth(values: Array, size: int) -> Array:
    """In place, unless it is lazy. The edges are reflected, which keeps the total power."""
    if size == 1:
        return values
    if is_lazy(values):
        return values.map_blocks(_smoothed, size, meta=values._meta)
    images = values.reshape(-1, *values.shape[-2:])

    def smooth(block: slice) -> None:
        images[block] = _smoothed(images[block], size)

    for_blocks(smooth, len(images), math.prod(images.shape[1:]), images)
    return values


def _smoothed(values: Array, size: int) -> Array:
    sizes = (1,) * (values.ndim - 2) + (size, size)
    smoothed = ndimage_namespace(values).uniform_filter(values, size=sizes)
    return namespace(values).maximum(smoothed, 0)  # a running sum can round to just below 0
