"""The shape of single cycles (Quinn et al., 2021)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..standardise import Floats

MEASURES = ("lead", "duration", "amplitude", "peak_to_trough", "ascent_to_descent")
"""Times are in samples. The lead is from the ascending zero crossing to the first sample."""


def phases_of(n_phases: int) -> Floats:
    return np.asarray((np.arange(n_phases) + 0.5) * (2 * np.pi / n_phases))


def cycles(
    n_phases: int,
    firsts: NDArray[Any],
    counts: NDArray[Any],
    x: Floats,
    amplitude: Floats,
    phase: Floats,
    frequency: Floats,
    measures: Floats,
    profiles: Floats,
    is_good: NDArray[Any],
) -> None:
    """Measure the cycles that have ``counts`` samples from ``firsts`` on, in flat arrays.

    The phase is that of a sine, from -pi to pi. It rises through 0 just before each first sample,
    and just after each last one. ``profiles`` get the frequency at the centres of equal steps of
    phase, or zeros for a cycle that is not good.
    """
    grid = phases_of(n_phases)
    for count in np.unique(counts).tolist():
        (rows,) = np.nonzero(counts == count)
        at = firsts[rows, None] + np.arange(-1, count + 1)  # with a sample on either side
        turn = phase.ravel()[at]
        turn[:, 1:-1] += 2 * np.pi * (turn[:, 1:-1] < 0)
        turn[:, -1] += 2 * np.pi
        steps = np.diff(turn)
        is_good[rows] = good = ((steps > 0) & (steps < np.pi)).all(axis=1)

        start, middle = _time_of(turn, np.array([0, np.pi])).T
        end = count + (2 * np.pi - turn[:, -2]) / steps[:, -1]
        descent = (_top(-x.ravel()[at]) - _top(x.ravel()[at])) / (end - start)
        measures[rows] = np.column_stack(
            [
                1 - start,
                end - start,
                amplitude.ravel()[at[:, 1:-1]].max(axis=1),
                (middle - start) / (end - start),
                1 - descent - (descent < 0),
            ]
        )
        times = _time_of(turn, grid)
        before = np.minimum(times.astype(int), count)
        low, high = (np.take_along_axis(frequency.ravel()[at], before + k, 1) for k in (0, 1))
        profiles[rows] = np.where(good[:, None], low + (times - before) * (high - low), 0)


def _time_of(turn: Floats, angles: Floats) -> Floats:
    """When the phase first reaches each angle."""
    after = np.stack([(turn >= angle).argmax(axis=1) for angle in angles], axis=1)
    low, high = (np.take_along_axis(turn, after + k, 1) for k in (-1, 0))
    return np.asarray(after - 1 + (angles - low) / (high - low))


def _top(x: Floats) -> Floats:
    """The time of the highest inner sample, refined by a parabola through it and its neighbours."""
    at = 1 + x[:, 1:-1].argmax(axis=1)
    before, top, after = (x[np.arange(len(x)), at + k] for k in (-1, 0, 1))
    bend = 2 * top - before - after
    is_peak = (top >= before) & (top >= after) & (bend > 0)
    return np.asarray(at + np.where(is_peak, (after - before) / np.where(is_peak, 2 * bend, 1), 0))
