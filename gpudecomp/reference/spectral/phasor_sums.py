"""Sums of wavelet coefficients over trials."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..slots import add_to_slots
from ..standardise import Floats


@dataclass(frozen=True)
class PhasorParameters:
    n_times: int
    frequency: int
    first: int = 0


def phasor_sums(p: PhasorParameters, coefficients: NDArray[Any], sums: Floats) -> None:
    """Add power and unit phasor to ``sums``, of shape (slots, 3, freqs, times).

    ``coefficients`` holds each signal's complex values, as real and imaginary parts in turn.
    """
    re, im = (coefficients[:, part : 2 * p.n_times : 2].astype(float) for part in (0, 1))
    power = re**2 + im**2
    size = np.sqrt(np.where(power > 0, power, 1))
    add_to_slots(sums[:, :, p.frequency], np.stack([power, re / size, im / size], axis=1), p.first)
