"""Sums of Morlet coefficients over trials."""

import math
from dataclasses import dataclass

import numpy as np

from ..partial_sums import add_to_partial_sums
from ..polling import poll
from ..standardise import Floats

N_DEVIATIONS = 5
"""How far a wavelet reaches to either side."""


@dataclass(frozen=True)
class WaveletParameters:
    n_times: int
    frequencies: tuple[float, ...]
    """In cycles a sample."""
    deviations: tuple[float, ...]
    """Those of the envelopes, in samples."""
    first: int = 0
    single: bool = False
    """Whether the kernel's transforms are in float32. The sums never are."""

    @property
    def reaches(self) -> list[int]:
        """The largest lag of each wavelet that can meet a sample."""
        return [min(math.ceil(N_DEVIATIONS * each), self.n_times) - 1 for each in self.deviations]


def wavelet_sums(p: WaveletParameters, x: Floats, sums: Floats) -> None:
    """Add power and unit phasor to ``sums``, of shape (partial sums, 3, freqs, times).

    A wavelet has a mean of zero, and so has the signal beyond its ends.
    """
    from scipy import fft

    size = fft.next_fast_len(p.n_times + max(p.reaches))
    spectra = fft.fft(x, size)
    for k, (f, deviation, reach) in enumerate(
        zip(p.frequencies, p.deviations, p.reaches, strict=True)
    ):
        poll()
        t, wavelet = np.arange(-reach, reach + 1), np.zeros(size, complex)
        wave = np.exp(2j * np.pi * f * t) - np.exp(-2 * (np.pi * f * deviation) ** 2)
        wavelet[t] = wave * np.exp(-0.5 * (t / deviation) ** 2)
        z = fft.ifft(spectra * fft.fft(wavelet), overwrite_x=True)[:, : p.n_times]
        power = z.real**2 + z.imag**2
        length = np.sqrt(np.where(power > 0, power, 1))
        rows = np.stack([power, z.real / length, z.imag / length], axis=1)
        add_to_partial_sums(sums[:, :, k], rows, p.first)


def wavelet_bytes(p: WaveletParameters) -> tuple[int, int]:
    size = p.n_times + max(p.reaches) + 16
    return 72 * size + 96 * p.n_times, 112 * size
