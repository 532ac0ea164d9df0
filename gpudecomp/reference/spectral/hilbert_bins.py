"""Instantaneous power, summed by frequency."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..standardise import Floats
from .instantaneous import angle_of, frequency_of


@dataclass(frozen=True)
class BinParameters:
    n_times: int
    n_components: int
    """The components of one signal."""
    edges: tuple[float, ...]
    """In cycles a sample. A bin includes its lower edge."""
    first: int = 0
    """The position of the chunk's first signal in the batch."""


def hilbert_bins(
    p: BinParameters, x: NDArray[Any], quadrature: NDArray[Any], power: Floats
) -> None:
    """Add each component's power to its frequency's bin, in the signal's partial sum."""
    x, quadrature = (
        a.reshape(len(x), p.n_components, p.n_times).astype(float) for a in (x, quadrature)
    )
    bins = bins_of(frequency_of(angle_of(x, quadrature)), p.edges)
    inside = bins >= 0
    signal, _, t = np.nonzero(inside)
    partial_sum = (p.first + signal) % len(power)
    np.add.at(power, (partial_sum, bins[inside], t), (x**2 + quadrature**2)[inside])


def bins_of(frequency: Floats, edges: tuple[float, ...]) -> NDArray[Any]:
    """-1 for a frequency that is negative or in no bin."""
    bins = np.searchsorted(edges, frequency, side="right") - 1
    return np.where((frequency >= 0) & (bins < len(edges) - 1), bins, -1)
