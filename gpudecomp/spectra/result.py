"""The results of the spectral methods."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..data.arrays import Array, device_of, namespace
from ..results.base import Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instantaneous(Result):
    """The values of an analytic signal at each sample.

    Attributes
    ----------
    amplitude, phase, frequency : array, shape (..., times)
        The phase is in radians from -pi to pi, and the frequency in Hz.
    """

    amplitude: Array
    phase: Array
    frequency: Array

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return tuple(self.amplitude.shape[:-1])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Spectrum(Result):
    """Values by frequency.

    Attributes
    ----------
    values : array, shape (..., freqs)
    freqs : ndarray
        In Hz.
    """

    values: Array
    freqs: np.ndarray

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape[:-1])

    def plot(self, *, ax: Any = None) -> Any:
        """Draw one line for each signal, and return the Matplotlib axes."""
        from ..plot.spectra import plot_spectrum

        return plot_spectrum(self, ax)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Spectrogram(Result):
    """Values by frequency and time. Index it to pick trials or channels.

    Attributes
    ----------
    values : array, shape (..., freqs, times)
    freqs, times : ndarray
        In Hz and seconds.
    """

    values: Array
    freqs: np.ndarray
    times: np.ndarray

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return tuple(self.values.shape[:-2])

    def marginal(self) -> Spectrum:
        """Average over time, leaving out NaN. Of a Hilbert spectrum, this is the marginal one."""
        xp = namespace(self.values)
        with device_of(self.values), np.errstate(invalid="ignore"):
            n_known = (~xp.isnan(self.values)).sum(axis=-1)
            means = xp.nansum(self.values, axis=-1, dtype=float) / n_known
            means = means.astype(self.values.dtype)
        return Spectrum(values=means, freqs=self.freqs, **self._provenance())

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the spectrogram of one signal, and return the Matplotlib axes."""
        from ..plot.spectra import plot_spectrogram

        return plot_spectrogram(self, ax)

    def to_mne(self) -> Any:
        """Give MNE's AverageTFRArray, or its EpochsTFRArray if there are trials."""
        from ..io.export import spectrogram_to_mne

        return spectrogram_to_mne(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ERSP(Spectrogram):
    """A `Spectrogram` of mean power in dB against a baseline.

    Attributes
    ----------
    itc : array, shape (..., freqs, times)
        The inter-trial coherence: the length of the mean unit phasor, from 0 to 1.
    """

    itc: Array
