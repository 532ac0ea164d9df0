"""Extrema, and the knots mirrored beyond the ends of a signal.

Signals have different numbers of extrema, so the batch's extrema are kept in one flat list, signal
after signal.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .standardise import Floats

Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

FLAT = 2.0**-44
"""A step below this, in a standardised signal, is no step: round-off makes no extrema."""

N_MIRRORED = 4


class Knots(NamedTuple):
    """Points of several signals, with ``sizes[i]`` of them for signal i."""

    time: Ints
    value: Floats
    sizes: Ints

    def select(self, signals: Bools) -> "Knots":
        """Keep the points of some signals."""
        if signals.all():
            return self
        points = np.repeat(signals, self.sizes)
        return Knots(self.time[points], self.value[points], self.sizes[signals])


def find_extrema(x: Floats) -> Knots:
    """Find the interior turning points. A plateau counts once, at the floor of its midpoint."""
    n_signals, n = x.shape
    step = np.zeros_like(x)  # step[i] leads from x[i] to x[i + 1]
    np.subtract(x[:, 1:], x[:, :-1], out=step[:, :-1])
    moves = np.flatnonzero(np.abs(step) >= FLAT)
    falls = step.ravel()[moves] < 0
    turns = np.flatnonzero(falls[1:] != falls[:-1])
    before, after = moves[turns], moves[turns + 1]

    signal = after // n
    same_signal = before >= signal * n
    signal, middle = signal[same_signal], ((before + 1 + after) // 2)[same_signal]
    return Knots(middle - signal * n, x.ravel()[middle], np.bincount(signal, minlength=n_signals))


def mirror_start(time: Ints, value: Floats, count: Ints, x0: Floats) -> tuple[Ints, Floats, Bools]:
    """Mirror two extrema of each kind about the start (Rilling, Flandrin and Goncalves, 2003).

    ``time`` and ``value`` hold each signal's first five extrema, of which ``count`` exist, and
    ``x0`` its first sample. Returns the time, value and existence of four knots, counted outwards.
    Knots 0 and 2 continue the envelope of extremum 1, and knots 1 and 3 that of extremum 0.
    """
    rows = np.arange(len(x0))
    inside = np.where(value[:, 0] > value[:, 1], x0 - value[:, 1], value[:, 1] - x0)
    through_sample = inside < FLAT
    falls_short = 2 * time[:, 0] - time[rows, np.minimum(count - 2, 3)] > 0

    source = np.select(
        [through_sample[:, None], falls_short[:, None]],
        [np.array([-1, 0, 1, 2]), np.array([1, 0, 3, 2])],  # -1 is the first sample itself
        np.array([1, 2, 3, 4]),
    )
    axis = np.where(through_sample | falls_short, 0, time[:, 0])
    new_time = np.where(source < 0, 0, 2 * axis[:, None] - time[rows[:, None], source])
    new_value = np.where(source < 0, x0[:, None], value[rows[:, None], source])
    return new_time, new_value, source < count[:, None]


def envelope_knots(x: Floats, extrema: Knots) -> tuple[Knots, Knots]:
    """Split three or more extrema a signal into the knots of its two envelopes, ends included."""
    count, last_sample = extrema.sizes, x.shape[1] - 1
    end = np.cumsum(count)
    nearest = np.minimum(np.arange(N_MIRRORED + 1), count[:, None] - 1)
    head, tail = (end - count)[:, None] + nearest, (end - 1)[:, None] - nearest
    left = mirror_start(extrema.time[head], extrema.value[head], count, x[:, 0])
    right = mirror_start(last_sample - extrema.time[tail], extrema.value[tail], count, x[:, -1])

    # Lay out each signal as left knots, extrema, right knots. The envelopes take turns in it.
    size = count + 2 * N_MIRRORED
    start = np.cumsum(size) - size
    outwards = np.arange(N_MIRRORED)
    on_left = (start + N_MIRRORED - 1)[:, None] - outwards
    on_right = (start + N_MIRRORED + count)[:, None] + outwards
    time, value = np.empty(size.sum(), np.intp), np.empty(size.sum())
    exists = np.ones(size.sum(), bool)
    exists[on_left] = exists[on_right] = False
    time[exists], value[exists] = extrema.time, extrema.value
    time[on_left], value[on_left], exists[on_left] = left
    time[on_right], value[on_right], exists[on_right] = last_sample - right[0], *right[1:]

    odd = ((np.arange(size.sum()) - np.repeat(start, size)) & 1).astype(bool)
    one, other = (
        Knots(time[slots], value[slots], np.diff(np.searchsorted(slots, start + size), prepend=0))
        for slots in (np.flatnonzero(exists & odd), np.flatnonzero(exists & ~odd))
    )
    return one, other
