"""The counts behind the sample entropy (Richman and Moorman, 2000), for m = 2."""

import numpy as np

from ..polling import poll
from ..standardise import Floats
from .windows import Windows, variance_of

RADIUS = 0.2
"""Two samples are close if they differ by less than this many standard deviations."""


def template_matches(p: Windows, x: Floats, values: Floats) -> None:
    """Fill ``values[row, window]`` with the numbers of matching pairs, of two samples and of three.

    A template starts at each sample but the last two. Two match if all their samples are close.
    """
    values[:] = 0
    for group in p.in_groups():
        y = p.view(x)[:, group]
        radius = RADIUS * np.sqrt(variance_of(y))[..., None]
        for lag in range(1, p.size - 2):
            poll()
            is_close = np.abs(y[..., lag:] - y[..., :-lag]) < radius
            twos = is_close[..., :-2] & is_close[..., 1:-1]
            values[:, group, 0] += twos.sum(axis=-1)
            values[:, group, 1] += (twos & is_close[..., 2:]).sum(axis=-1)
