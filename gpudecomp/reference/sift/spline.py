"""Piecewise cubics for a batch of signals. A not-a-knot spline takes one tridiagonal solve."""

import numpy as np

from ..standardise import Floats
from .extrema import Knots
from .slopes import LOCAL_SLOPES


def spline(knots: Knots, x: Floats, kind: str = "cubic") -> Floats:
    """Evaluate, at every sample, the splines of ``x`` through knots that span its samples.

    ``x`` has the shape (signals, times), or (channels, signals, times) where channels share knots.
    From knot j on, the spline is ``c0[j] + c1[j] u + c2[j] u**2 + c3[j] u**3``.
    """
    last = np.cumsum(knots.sizes) - 1
    first = last - knots.sizes + 1
    time, c0, n_times = knots.time.astype(float), knots.values(x), x.shape[-1]
    width = np.diff(time)  # from one signal to the next it is meaningless, and never used
    width[last[:-1]] = 1
    slope = np.diff(c0) / width
    if kind == "cubic":
        c2 = _half_curvatures(width, slope.T, first, last).T
        change = np.diff(c2) / 3
        c1, c3 = slope - width * (c2[..., :-1] + change), change / width
    else:  # for one channel
        c1 = LOCAL_SLOPES[kind](width, slope, first, last)
        excess = (c1[:-1] + c1[1:] - 2 * slope) / width
        c2, c3 = (slope - c1[:-1]) / width - excess, excess / width

    edges = np.clip(knots.time, 0, n_times)
    edges[last] = n_times
    n_samples = np.maximum(np.diff(edges), 0)
    piece = np.repeat(np.arange(len(width)), n_samples).reshape(-1, n_times)
    u = np.arange(n_times, dtype=float) - time[piece]
    values: Floats = c3.take(piece, axis=-1)
    for coefficient in (c2, c1, c0):
        values *= u
        values += coefficient.take(piece, axis=-1)
    return values


def _half_curvatures(width: Floats, slope: Floats, first: np.ndarray, last: np.ndarray) -> Floats:
    """Solve ``h0 c2[j-1] + 2 (h0 + h1) c2[j] + h1 c2[j+1] = 3 (d1 - d0)`` at every inner knot.

    The end knots are eliminated by the not-a-knot condition. Their rows are the identity, and so
    keep the signals apart. An envelope with three knots is constant, so its one row gives zero.
    """
    below, diagonal, above = np.zeros((3, len(width) + 1))
    rhs = np.zeros((len(diagonal), *slope.shape[1:]), order="F")
    below[1:], above[:-1] = width, width
    diagonal[:] = 2 * (below + above)
    rhs[1:-1] = 3 * np.diff(slope, axis=0)

    ends = [
        (first, 1, width[first], width[first + 1], below, above),
        (last, -1, width[last - 1], width[last - 2], above, below),
    ]
    for end, inward, h0, h1, outer, inner in ends:
        row = end + inward
        outer[row], diagonal[row], inner[row] = 0, h0 + 2 * h1, h1 - h0
        rhs.T[..., row] *= h1 / (h0 + h1)
        below[end], diagonal[end], above[end], rhs[end] = 0, 1, 0, 0

    from scipy.linalg.lapack import dgtsv  # slow to load, and the kernels do not need it

    c2: Floats = dgtsv(below[1:], diagonal, above[:-1], rhs, True, True, True, True)[3]
    for end, inward, h0, h1, _, _ in ends:
        c2[end] = c2[end + inward] + (h0 / h1 * (c2[end + inward] - c2[end + 2 * inward]).T).T
    return c2
