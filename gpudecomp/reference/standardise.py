"""Take the units and the offset out of signals."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Units(NamedTuple):
    """``x = offset + scale * y``, with one value a signal."""

    offset: Floats
    scale: Floats
    round_off: Floats
    """A range of ``y`` up to this is not signal."""


def standardise(x: NDArray[Any]) -> tuple[Floats, Units]:
    """Return ``y`` in float64, with a mean of 0 and a range of 2, and the way back to ``x``."""
    low, high = x.min(axis=1).astype(float), x.max(axis=1).astype(float)
    middle, half_range = low / 2 + high / 2, high / 2 - low / 2  # halved first: no overflow
    scale = np.where(half_range > 0, half_range, 1.0)
    y = (x - middle[:, None]) / scale[:, None]
    mean = y.mean(axis=1)
    y -= mean[:, None]

    # The input is only as exact as its type. Below 2**-38, the sift's own round-off takes over.
    stored = 4 * float(np.finfo(x.dtype).eps) * (np.maximum(-low, high) / scale)
    return y, Units(middle + scale * mean, scale, np.maximum(stored, 2.0**-38))
