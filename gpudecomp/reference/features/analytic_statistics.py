"""The features of a window's analytic signal. Frequencies are in cycles per sample."""

import numpy as np

from ..spectral.instantaneous import angle_of, frequency_of
from ..standardise import Floats
from .windows import Windows

OF_ANALYTIC_SIGNAL = ("mean_amplitude", "mean_frequency", "bandwidth")


def analytic_statistics(p: Windows, x: Floats, quadrature: Floats, values: Floats) -> None:
    """Fill ``values[row, window]``. The frequency is weighted by the squared amplitude."""
    powers, frequencies = (
        p.view(x**2 + quadrature**2),
        p.view(frequency_of(angle_of(x, quadrature))),
    )
    for group in p.in_groups():
        power, frequency = powers[:, group], frequencies[:, group]
        with np.errstate(invalid="ignore"):
            weights = power / power.sum(axis=-1, keepdims=True)
        mean = (weights * frequency).sum(axis=-1)
        variance = (weights * (frequency - mean[..., None]) ** 2).sum(axis=-1)
        values[:, group] = np.stack([np.sqrt(power).mean(axis=-1), mean, np.sqrt(variance)], -1)
