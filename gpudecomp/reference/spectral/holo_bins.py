"""The power of an envelope's modes, summed by carrier and modulation frequency."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..standardise import Floats
from .instantaneous import angle_of, frequency_of


@dataclass(frozen=True)
class HoloParameters:
    n_times: int
    n_rows: int
    """The modes of one envelope."""
    edges: tuple[float, ...]
    am_edges: tuple[float, ...]
    """Both in cycles a sample. A bin includes its lower edge."""


def holo_bins(
    p: HoloParameters, carrier: Floats, x: Floats, quadrature: Floats, power: Floats
) -> None:
    """Add to each signal's ``power``. ``carrier`` is a frequency for each of its samples."""
    x, quadrature = (a.reshape(len(x), p.n_rows, p.n_times) for a in (x, quadrature))
    rows = np.broadcast_to(_bins(carrier, p.edges)[:, None], x.shape)
    columns = _bins(frequency_of(angle_of(x, quadrature)), p.am_edges)
    inside = (rows >= 0) & (columns >= 0)
    cells = np.nonzero(inside)[0], rows[inside], columns[inside]
    np.add.at(power, cells, (x**2 + quadrature**2)[inside])


def _bins(frequency: Floats, edges: tuple[float, ...]) -> NDArray[Any]:
    """-1 for a frequency that is negative or in no bin."""
    bins = np.searchsorted(edges, frequency, side="right") - 1
    return np.where((frequency >= 0) & (bins < len(edges) - 1), bins, -1)
