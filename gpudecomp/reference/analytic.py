"""Instantaneous values of analytic signals, and their sums by frequency."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .slots import add_to_slots
from .standardise import Floats


@dataclass(frozen=True)
class InstantaneousParameters:
    n_times: int
    fs: float


def instantaneous(
    p: InstantaneousParameters,
    x: NDArray[Any],
    quadrature: NDArray[Any],
    amplitude: NDArray[Any],
    phase: NDArray[Any],
    frequency: NDArray[Any],
) -> None:
    """The modulus, angle and rate of turning of ``x + 1j * quadrature``."""
    amplitude[:] = np.hypot(x, quadrature)
    phase[:] = angle = _angle(x, quadrature)
    frequency[:] = p.fs * _frequency(angle)


@dataclass(frozen=True)
class BinParameters:
    n_times: int
    n_rows: int
    """The components of one signal."""
    edges: tuple[float, ...]
    """In cycles a sample. A bin includes its lower edge."""
    first: int = 0
    """The position of the chunk's first signal in the batch."""


def hilbert_bins(
    p: BinParameters, x: NDArray[Any], quadrature: NDArray[Any], power: Floats
) -> None:
    """Add each component's power to the bin of its frequency, in the signal's slot of ``power``."""
    x, quadrature = (a.reshape(len(x), p.n_rows, p.n_times).astype(float) for a in (x, quadrature))
    frequency = _frequency(_angle(x, quadrature))
    bins = np.searchsorted(p.edges, frequency, side="right") - 1
    inside = (frequency >= 0) & (bins >= 0) & (bins < len(p.edges) - 1)
    signal, _, t = np.nonzero(inside)
    slot = (p.first + signal) % len(power)
    np.add.at(power, (slot, bins[inside], t), (x**2 + quadrature**2)[inside])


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


def _angle(re: NDArray[Any], im: NDArray[Any]) -> Floats:
    # Adding 0 clears the sign of a zero.
    return np.asarray(np.arctan2(im + 0.0, re + 0.0, dtype=float))


def _frequency(phase: Floats) -> Floats:
    """In cycles a sample: the mean of the increments on either side, or the one at an end."""
    step = np.diff(phase)
    step += np.select([step > np.pi, step <= -np.pi], [-2 * np.pi, 2 * np.pi])
    step = np.concatenate([step[..., :1], step, step[..., -1:]], axis=-1)
    return (step[..., :-1] + step[..., 1:]) * (0.25 / np.pi)
