"""The counts by which a mode is known."""

from typing import Any

from numpy.typing import NDArray

from ..standardise import Floats
from .extrema import find_extrema
from .sifting import zero_crossings


def survey(n_times: int, x: Floats, n_extrema: NDArray[Any], n_crossings: NDArray[Any]) -> None:
    """Count the extrema and zero crossings of signals that are scaled to about 1."""
    n_extrema[:], n_crossings[:] = find_extrema(x).sizes, zero_crossings(x)
