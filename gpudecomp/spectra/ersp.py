"""Event-related spectral perturbation and inter-trial coherence, from Morlet wavelets."""

import math
from typing import Any

import numpy as np
import scipy.fft

from ..adapters.intake import LAST
from ..backend import Backend, Cost, Job, Signals, Totals, run_job
from ..data.arrays import Array, device_of, fft_namespace
from ..data.checks import check_freqs, check_series, require_rate
from ..kernels.spectral.phasor_sums import PHASOR_SUMS
from ..kernels.spectral.tiles import TILE
from ..reference.spectral.phasor_sums import PhasorParameters
from ..results.making import provenance
from .grids import seconds_of, stretch, trial_groups
from .result import ERSP


def ersp(
    x: Any,
    *,
    freqs: Any,
    baseline: tuple[float | None, float | None],
    fs: float | None = None,
    n_cycles: Any = 7.0,
    tmin: float | None = None,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
) -> ERSP:
    """Give the mean Morlet power over trials, in dB against a baseline, and the phase locking.

    The wavelets are MNE's. Beyond the trial the signal counts as zero, so remove any large offset,
    and distrust half a wavelet at either end.

    Parameters
    ----------
    x : array_like or Recording, shape (trials, ..., times)
    freqs : array_like
        In Hz, above 0 and below the Nyquist frequency.
    baseline : (from, to)
        In seconds. Limits are included, and None stands for that end of the trial.
    fs : float
        The sampling rate in Hz, unless ``x`` has one.
    n_cycles : float or array_like
        For all frequencies or for each. The envelope's deviation is ``n_cycles / (2 pi f)``.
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
    signals = Signals(x, fs=fs, axis=axis, nan_policy=nan_policy)
    rate, n, xp = require_rate(signals.fs), signals.n_times, signals.xp
    freqs, tmin = check_freqs(freqs, rate), signals.start_at(tmin)
    cycles = _check_cycles(n_cycles, freqs, n / rate)
    times = seconds_of(signals)
    before = stretch("baseline", baseline, times, "s")
    n_trials, axes = trial_groups(signals)
    batch = axes.batch_shape

    job = _transform(freqs / rate, cycles, n, math.prod(batch))
    arrays, ran_on = run_job(job, signals, backend)
    with device_of(signals.data), np.errstate(divide="ignore", invalid="ignore"):
        power, re, im = (arrays["sums"][:, k].reshape(*batch, len(freqs), n) for k in range(3))
        power /= power[..., int(before[0]) : int(before[-1]) + 1].mean(axis=-1, keepdims=True)
        decibels, itc = 10 * xp.log10(power), xp.hypot(re, im) / n_trials
        decibels, itc = (a.astype(signals.dtype, copy=False) for a in (decibels, itc))
    limits = times[before[[0, -1]]].tolist()
    parameters = {"baseline": limits, "n_cycles": cycles.tolist(), "tmin": tmin}
    fields = provenance(job.name, parameters, ran_on, signals, axes)
    return ERSP(values=decibels, itc=itc, freqs=freqs, times=times, **fields)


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


def _transform(frequencies: np.ndarray, cycles: np.ndarray, n_times: int, n_groups: int) -> Job:
    """``frequencies`` are in cycles a sample."""
    deviations = cycles / (2 * np.pi * frequencies)
    size = scipy.fft.next_fast_len(n_times + 2 * math.ceil(5 * deviations.max()))

    def work(backend: Backend, x: Array, out: dict[str, Array], first: int) -> None:
        xp, fft = backend.xp, fft_namespace(x)
        spectra = fft.fft(x.astype(float, copy=False), size)
        for k, (frequency, deviation) in enumerate(zip(frequencies, deviations, strict=True)):
            response = xp.asarray(scipy.fft.fft(_wavelet(frequency, deviation, size)))
            z = xp.ascontiguousarray(fft.ifft(spectra * response, overwrite_x=True))
            p = PhasorParameters(n_times, k, first)
            backend.run(PHASOR_SUMS, p, coefficients=z.view(float), **out)

    def cost(backend: Backend) -> Cost:
        return backend.cost(PHASOR_SUMS, PhasorParameters(n_times, 0)) + Cost(
            64 * size, 0, 80 * size
        )

    totals = Totals({"sums": (3, len(frequencies), n_times)}, n_groups)
    return Job(
        "ersp",
        {},
        work,
        cost,
        totals,
        samples_a_team=2**17,
        jobs_a_signal=1 + n_times // TILE,
        samples_a_job=TILE,
        nanoseconds_a_sample=12 * len(frequencies),
    )


def _wavelet(frequency: float, deviation: float, size: int) -> np.ndarray:
    """A Morlet wavelet of zero mean, out to five deviations, wrapped round sample 0."""
    reach = math.ceil(5 * deviation) - 1
    t = np.arange(-reach, reach + 1)
    wave = np.exp(2j * np.pi * frequency * t) - np.exp(-2 * (np.pi * frequency * deviation) ** 2)
    wavelet = np.zeros(size, complex)
    wavelet[t] = wave * np.exp(-0.5 * (t / deviation) ** 2)
    return wavelet
