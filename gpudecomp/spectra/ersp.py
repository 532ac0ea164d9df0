"""Event-related spectral perturbation and inter-trial coherence, from Morlet wavelets."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import erf

from ..backend import Backend, Cost, Job, Reduction, by_signal, run_job
from ..backend.run import check_room
from ..data.arrays import (
    Array,
    device_of,
    is_lazy,
    namespace,
    placed_like,
    power_of_two_near,
    to_host,
)
from ..data.checks import check_flag, check_freqs, check_series, plain, require_rate
from ..errors import merged_warnings, warn_about_data
from ..inputs.intake import LAST
from ..inputs.make import make_signals
from ..inputs.signals import Signals
from ..kernels.spectral.wavelet_sums import WAVELET_SUMS, banks
from ..reference.spectral.wavelet_sums import WaveletParameters
from ..results.build import provenance
from .baseline import check_baseline
from .grids import seconds_of, trial_groups
from .result import ERSP

MOST_BIAS = 0.5
"""In dB: from the zeros beyond the trial, before there is a warning."""
_CHANCE = 2
"""Up to this many times the baseline's, the power at a trial's end is no sign of a step."""


def ersp(
    x: Any,
    *,
    freqs: Any,
    baseline: tuple[float | None, float | None],
    fs: float | None = None,
    n_cycles: Any = 7.0,
    demean: bool = True,
    tmin: float | None = None,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
) -> ERSP:
    """Give the mean Morlet power over trials, in dB against a baseline, and the phase locking.

    The wavelets are MNE's. Beyond the trial the signal counts as zero, so distrust half a wavelet
    at either end.

    Parameters
    ----------
    x : array_like or Recording, shape (trials, ..., times)
    freqs : array_like
        In Hz, above 0 and below the Nyquist frequency.
    baseline : (from, to)
        In seconds. Limits are included, and None stands for that end of the trial. At least half
        of it must lie within the trial.
    fs : float
        The sampling rate in Hz, unless ``x`` has one.
    n_cycles : float or array_like
        For all frequencies or for each. The envelope's deviation is ``n_cycles / (2 pi f)``.
    demean : bool
        Whether to remove each trial's mean first. An offset would be a step at either end.
    tmin : float, optional
        The time of the first sample, in seconds. The default is that of ``x``, or 0.
    axis, nan_policy, backend
        As for `emd`. With ``"propagate"``, a channel with an invalid trial gives NaN.

    Returns
    -------
    ERSP
        With ``values`` and ``itc`` of shape ``(..., freqs, times)``. A flat channel gives NaN.

    Examples
    --------
    >>> import gpudecomp as gd
    >>> trials = gd.simulate.gamma_trials((40, 1000), fs=1000, seed=0)
    >>> result = gd.ersp(trials, fs=1000, freqs=[30, 60], baseline=(0.1, 0.4))
    >>> bool(result.values[1, 750] > 10)
    True
    """
    signals = make_signals(x, fs=fs, axis=axis, nan_policy=nan_policy, tmin=tmin, trials_first=True)
    rate, n = require_rate(signals.fs), signals.n_times
    freqs, tmin = check_freqs(freqs, rate), signals.axes.tmin
    cycles = _check_cycles(n_cycles, freqs, n / rate)
    times = seconds_of(signals)
    before = check_baseline("baseline", plain(baseline), times, rate)
    n_trials, axes = trial_groups(signals)
    batch = axes.batch_shape

    demean = check_flag("demean", demean)
    reduction = Reduction({"sums": (3, len(freqs), n)}, math.prod(batch))
    check_room(signals.data, reduction.nbytes)
    _warn_of_bias(before, n, rate, freqs, cycles)
    wavelets = WaveletParameters(n, tuple(freqs / rate), tuple(_deviations(rate, freqs, cycles)))
    scaled, scales = signals, _scales(signals, batch)
    if scales is not None and is_lazy(scales):  # a job cannot hold what is not yet known
        scaled, scales = replace(signals, data=signals.data * scales[..., None]), None
    job = _transform(wavelets, reduction, scales, demean)
    arrays, ran_on = run_job(job, scaled, backend)
    warn = partial(_warn_of_steps, before=before, n=n, fs=rate, freqs=freqs, cycles=cycles)
    finish = partial(_decibels_and_itc, before=before, n_trials=n_trials, dtype=signals.dtype)

    def finish_and_warn(sums: Array) -> tuple[Array, Array]:
        with np.errstate(divide="ignore", invalid="ignore"):
            decibels, itc, ends = finish(sums)
            warn(to_host(ends))
        return decibels, itc

    with merged_warnings():
        found = by_signal(finish_and_warn, (reduction.n_groups,), arrays["sums"])
    decibels, itc = (array.reshape(*batch, len(freqs), n) for array in found)
    limits = times[before[[0, -1]]].tolist()
    parameters = {
        "baseline": limits,
        "n_cycles": cycles.tolist(),
        "demean": demean,
        "tmin": tmin,
    }
    fields = provenance(job.name, parameters, ran_on, signals, axes)
    return ERSP(values=decibels, itc=itc, freqs=freqs, times=times, **fields)


def _deviations(fs: float, freqs: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """Those of the wavelets' envelopes, in samples."""
    return np.asarray(fs * cycles / (2 * np.pi * freqs))


def _warn_of_bias(
    before: np.ndarray, n: int, fs: float, freqs: np.ndarray, cycles: np.ndarray
) -> None:
    """Warn where the wavelets of the baseline have much of their energy beyond the trial."""
    deviations = _deviations(fs, freqs, cycles)[:, None]
    shares = (erf((before + 0.5) / deviations) + erf((n - 0.5 - before) / deviations)) / 2
    bias = -10 * np.log10(shares.mean(axis=1))
    if bias.max() > MOST_BIAS:
        k = bias.argmax()
        warn_about_data(
            f"in the baseline, the wavelet of {freqs[k]:g} Hz reaches beyond the trial, which "
            f"makes its values about {bias[k]:.1f} dB too high; keep the baseline "
            f"{cycles[k] / freqs[k] / 2:.2g} s from the ends, or lower n_cycles"
        )


def _warn_of_steps(
    ends: np.ndarray, before: np.ndarray, n: int, fs: float, freqs: np.ndarray, cycles: np.ndarray
) -> None:
    """``ends`` is the power at the first and the last sample, over that of the baseline.

    A drift leaves a step to the zeros beyond the trial. Its power fades like the wavelet's own.
    """
    deviations = _deviations(fs, freqs, cycles)[:, None, None]
    distances = np.minimum(np.stack([before, n - 1 - before]) / deviations, 10)
    reach = np.exp(-(distances**2)).mean(axis=2)
    shares = (np.clip(np.nan_to_num(ends) - _CHANCE, 0, None) * reach).sum(axis=-1)
    if shares.max(initial=0) > 1 / 2:
        k = shares.argmax() % len(freqs)
        warn_about_data(
            f"at {freqs[k]:g} Hz, most of the baseline's power is a step at the trial's end, as a "
            "drift makes it, so the values are too low; high-pass the recording, or keep the "
            f"baseline {cycles[k] / freqs[k] / 2:.2g} s from the ends",
            severity=float(shares.max()),
        )


def _scales(signals: Signals, batch: tuple[int, ...]) -> Array | None:
    """For each channel, a power of two that keeps its squares within float64's range.

    A few trials tell that.
    """
    data, xp = signals.data, signals.xp
    if data.dtype.kind != "f" or data.dtype.itemsize < 8 or not data.size:
        return None
    with device_of(data):
        some = data[:: -(-len(data) // 4)] if data.ndim > len(batch) + 1 else data[None]
        peaks = xp.maximum(some.max(axis=(0, -1)), -some.min(axis=(0, -1)))
        scales = 1 / power_of_two_near(peaks)
        return scales if is_lazy(data) else xp.asarray(scales).reshape(-1)


def _check_cycles(n_cycles: Any, freqs: np.ndarray, duration: float) -> np.ndarray:
    cycles = check_series("n_cycles", n_cycles, "cycles")
    if len(cycles) not in (1, len(freqs)) or cycles.min() <= 0:
        raise ValueError(
            f"n_cycles must be above 0, for all {len(freqs)} freqs or for each, got {n_cycles!r}"
        )
    cycles = np.resize(cycles, len(freqs))
    longest = np.argmax(cycles / freqs)
    if cycles[longest] / freqs[longest] > duration:
        raise ValueError(
            f"the window of {cycles[longest]:g} cycles at {freqs[longest]:g} Hz is longer than the "
            f"trial of {duration:g} s: raise the lowest of freqs, or lower n_cycles"
        )
    return cycles


def _transform(
    p: WaveletParameters, reduction: Reduction, scales: Array | None, demean: bool
) -> Job:
    def work(backend: Backend, x: Array, out: dict[str, Array], first: int) -> None:
        xp, y = backend.xp, x.astype(float)
        if scales is not None:
            channels = xp.asarray(backend.in_call(first, len(x)) % reduction.n_groups)
            y *= placed_like(scales, y)[channels][:, None]
        if demean:  # in two steps, which leave nothing of a constant
            y -= y[:, :1].copy()
            y -= y.mean(axis=1, keepdims=True)
        backend.run(WAVELET_SUMS, replace(p, first=first), x=y, **out)

    return Job(
        "ersp",
        {},
        work,
        lambda backend: backend.cost(WAVELET_SUMS, p) + Cost(8 * p.n_times + 64),
        reduction,
        items_per_signal=max(bank.n_items(p.n_times) for bank in banks(p)),
        samples_per_item=max(1 << bank.levels for bank in banks(p)),
        nanoseconds_per_sample=1.5 * len(p.frequencies),
    )


def _decibels_and_itc(sums: Array, before: np.ndarray, n_trials: int, dtype: Any) -> Any:
    """And the power at the trial's ends, over that of the baseline."""
    xp, (power, re, im) = namespace(sums), (sums[..., k, :, :] for k in range(3))
    power = power / power[..., int(before[0]) : int(before[-1]) + 1].mean(axis=-1, keepdims=True)
    itc = xp.where(xp.isnan(power), np.nan, xp.sqrt(re * re + im * im) / n_trials)
    ends = power[..., :: max(1, power.shape[-1] - 1)]
    return (10 * xp.log10(power)).astype(dtype, copy=False), itc.astype(dtype, copy=False), ends
