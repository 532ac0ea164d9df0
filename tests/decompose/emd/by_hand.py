"""EMD of one signal, written straight from docs/emd.md with loops and SciPy's spline."""

from itertools import groupby

import numpy as np
from scipy.interpolate import CubicSpline


def extrema(x):
    runs = [list(run) for _, run in groupby(range(len(x)), key=x.__getitem__)]
    return [
        (run[0] + run[-1]) // 2
        for run in runs[1:-1]
        if (x[run[0] - 1] < x[run[0]]) == (x[run[-1] + 1] < x[run[0]])
    ]


def knots_before(x, found):
    """The mirrored knots of the first extremum's envelope, and those of the other.

    Each is its time, and the sample whose value it has.
    """
    own, other = found[::2], found[1::2]

    def mirrored(times, axis):
        return [(2 * axis - t, t) for t in times]

    if (x[0] - x[other[0]]) * np.sign(x[own[0]] - x[other[0]]) <= 0:
        return mirrored(own[:2], 0), mirrored([0, other[0]], 0)
    knots = mirrored(own[1:3], own[0]), mirrored(other[:2], own[0])
    if all(points[-1][0] <= 0 for points in knots):
        return knots
    return mirrored(own[:2], 0), mirrored(other[:2], 0)


def envelopes(x, channels=None):
    """Of x, or of some channels through the knots of x."""
    found, end = extrema(x), len(x) - 1
    left = knots_before(x, found)
    right = knots_before(x[::-1], [end - t for t in reversed(found)])
    right = right if len(found) % 2 else right[::-1]
    for k in (0, 1):
        points = left[k] + [(t, t) for t in found[k::2]] + [(end - t, end - s) for t, s in right[k]]
        times, samples = np.array(sorted(points)).T
        values = (x if channels is None else channels)[..., samples]
        yield CubicSpline(times, values, axis=-1)(np.arange(len(x)))


def sifts(x):
    """The signal after 0, 1, 2, ... sifts, for as long as it has three extrema."""
    yield x
    while len(extrema(x)) >= 3:
        x = x - sum(envelopes(x)) / 2
        yield x
