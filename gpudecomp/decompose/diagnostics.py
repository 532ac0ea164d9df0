"""Measures of the components of a decomposition."""

import math

import numpy as np

from ..backend import Backend, Cost, Job, Signals, for_each_length, run_job
from ..data.arrays import Array, blocks, device_of, fft_namespace, is_lazy, namespace
from ..kernels.operation import Output
from ..kernels.sift.survey import SURVEY


def dominant_frequency(components: Array, fs: float, lengths: np.ndarray | None = None) -> Array:
    if lengths is not None:
        return _dominant_frequency_by_length(components, fs, lengths)
    if is_lazy(components):
        time = components.ndim - 1
        whole = components.rechunk({time: -1})
        return whole.map_blocks(dominant_frequency, fs, drop_axis=time, dtype=components.dtype)
    xp, (*leading, n_times) = namespace(components), components.shape
    with device_of(components):
        rows = components.reshape(math.prod(leading), n_times)
        peaks = xp.empty(len(rows), rows.dtype)
        for block in blocks(len(rows), n_times, like=rows):
            amplitude = xp.abs(fft_namespace(rows).rfft(rows[block]))
            peak = amplitude.argmax(axis=1) * fs / n_times
            peaks[block] = xp.where(amplitude.max(axis=1) > 0, peak, np.nan)
    return peaks.reshape(tuple(leading))


def _dominant_frequency_by_length(components: Array, fs: float, lengths: np.ndarray) -> Array:
    signals = Signals(components, lengths=lengths, nan_policy="propagate")

    def work(backend: Backend, x: Array, out: dict[str, Array], first: int) -> None:
        out["peak"][:] = dominant_frequency(x, fs)

    def job_for(n_times: int) -> Job:
        outputs = {"peak": Output((), signals.dtype)}
        return Job("peaks", outputs, work, lambda _: Cost(32 * n_times), nanoseconds_a_sample=0)

    return run_job(for_each_length(job_for, signals), signals, None)[0]["peak"]


def energy(components: Array) -> Array:
    xp, (*leading, n_times) = namespace(components), components.shape
    with device_of(components):
        rows = components.reshape(math.prod(leading), n_times)
        sums = xp.empty(len(rows))
        for block in blocks(len(rows), n_times, like=rows):
            sums[block] = (rows[block].astype(float) ** 2).sum(axis=1)
    return sums.reshape(tuple(leading))


def orthogonality_index(components: Array, residual: Array) -> Array:
    xp, (*batch, k, n_times) = namespace(components), components.shape
    with device_of(components):
        rows, rests = (
            components.reshape(math.prod(batch), k, n_times),
            residual.reshape(-1, 1, n_times),
        )
        index = xp.empty(len(rows))
        for block in blocks(len(rows), (k + 1) * n_times, like=rows):
            parts = to_unit_peak(xp.concatenate([rows[block], rests[block]], axis=1), (1, 2))
            whole = energy(parts.sum(axis=1))
            index[block] = (whole - energy(parts).sum(axis=1)) / xp.where(whole == 0, 1.0, whole)
    return index.reshape(tuple(batch))


def is_imf(components: Array, lengths: np.ndarray | None) -> Array:
    signals = Signals(components, lengths=lengths, nan_policy="propagate")

    def work(backend: Backend, x: Array, out: dict[str, Array], first: int) -> None:
        counts = backend.produce(SURVEY, x.shape[1], len(x), x=to_unit_peak(x, 1))
        balanced = abs(counts["n_extrema"] - counts["n_crossings"]) <= 1
        out["holds"][:] = balanced & (x != 0).any(axis=1)

    def job_for(n_times: int) -> Job:
        return Job(
            "is_imf",
            {"holds": Output((), np.bool_)},
            work,
            lambda backend: backend.cost(SURVEY, n_times) + Cost(24 * n_times),
            nanoseconds_a_sample=0,
        )

    return run_job(for_each_length(job_for, signals), signals, None)[0]["holds"]


def to_unit_peak(x: Array, axis: int | tuple[int, ...]) -> Array:
    xp = namespace(x)
    peak = xp.abs(x).max(axis=axis, keepdims=True).astype(float)
    return x / xp.where(peak > 0, peak, 1.0)
