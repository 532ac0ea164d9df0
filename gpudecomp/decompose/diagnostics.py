"""Measures of the components of a decomposition."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..backend import Backend, Cost, Job, by_signal, for_each_length, run_job
from ..data.arrays import Array, fft_namespace, namespace
from ..inputs.make import make_signals
from ..inputs.signals import Gaps, Signals
from ..kernels.operation import Output
from ..kernels.sift.count_extrema import COUNT_EXTREMA
from ..reference.sift.count_extrema import CountParameters


def dominant_frequency(
    components: Array, fs: float, lengths: np.ndarray | None = None, nan_as_zero: bool = False
) -> Array:
    peaks = partial(_peaks, fs=fs, nan_as_zero=nan_as_zero)
    if lengths is not None:
        gaps = Gaps.NAN if nan_as_zero else Gaps.NONE
        signals = make_signals(components, lengths=lengths, nan_policy="propagate", gaps=gaps)
        return _by_length(peaks, signals)
    return by_signal(peaks, components.shape[:-1], components)


def _peaks(rows: Array, fs: float, nan_as_zero: bool) -> Array:
    if nan_as_zero:
        rows = namespace(rows).nan_to_num(rows)
    amplitude = abs(fft_namespace(rows).rfft(rows))
    peaks = amplitude.argmax(axis=-1) * fs / rows.shape[-1]
    return namespace(rows).where(amplitude.max(axis=-1) > 0, peaks, np.nan).astype(rows.dtype)


def _by_length(peaks: Callable[[Array], Array], signals: Signals) -> Array:
    def work(backend: Backend, x: Array, out: dict[str, Array], first: int) -> None:
        out["peak"][:] = peaks(x)

    def job_for(n_times: int) -> Job:
        outputs = {"peak": Output((), signals.dtype)}
        return Job("peaks", outputs, work, lambda _: Cost(32 * n_times), nanoseconds_per_sample=0)

    return run_job(for_each_length(job_for, signals), signals, None)[0]["peak"]


def energy(components: Array) -> Array:
    return by_signal(_energy, components.shape[:-1], components)


def _energy(rows: Array) -> Array:
    return namespace(rows).square(rows, dtype=float).sum(axis=-1)


def orthogonality_index(components: Array, residual: Array) -> Array:
    def index(rows: Array, rest: Array) -> Array:
        xp = namespace(rows)
        parts = to_unit_peak(xp.concatenate([rows, rest[:, None]], axis=1), (1, 2))
        whole = _energy(parts.sum(axis=1))
        return (whole - _energy(parts).sum(axis=1)) / xp.where(whole == 0, 1.0, whole)

    return by_signal(index, residual.shape[:-1], components, residual)


def is_imf(components: Array, lengths: np.ndarray | None) -> Array:
    signals = make_signals(components, lengths=lengths, nan_policy="propagate")

    def job_for(n_times: int) -> Job:
        p = CountParameters(n_times, rescales=True)

        def work(backend: Backend, x: Array, out: dict[str, Array], first: int) -> None:
            found = backend.produce(COUNT_EXTREMA, p, len(x), x=x)
            is_balanced = abs(found["n_extrema"] - found["n_crossings"]) <= 1
            out["holds"][:] = is_balanced & (found["peak"] > 0)

        return Job(
            "is_imf",
            {"holds": Output((), np.bool_)},
            work,
            lambda backend: backend.cost(COUNT_EXTREMA, p) + Cost(32),
            nanoseconds_per_sample=0,
        )

    return run_job(for_each_length(job_for, signals), signals, None)[0]["holds"]


def to_unit_peak(x: Array, axis: int | tuple[int, ...]) -> Array:
    xp = namespace(x)
    high, low = x.max(axis=axis, keepdims=True), x.min(axis=axis, keepdims=True)
    peak = xp.maximum(high, -low).astype(float)
    return x / xp.where(peak > 0, peak, 1.0)
