"""Sifting: subtract the mean of the envelopes until a stop rule holds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..polling import poll
from ..standardise import Floats
from .extrema import FLAT, Bools, Ints, Knots, envelope_knots, find_extrema
from .spline import spline

STOP_RULES = ("fixed", "sd", "s_number", "rilling")
ENVELOPES = ("cubic", "pchip", "akima")


@dataclass(frozen=True)
class StopRule:
    """How a mode is sifted, and how often: ``max_sifts`` times at most, or exactly if "fixed"."""

    kind: str = "fixed"
    max_sifts: int = 10
    sd_threshold: float = 0.2
    s_number: int = 4
    rilling_thresholds: tuple[float, float, float] = (0.05, 0.5, 0.05)
    envelope: str = "cubic"
    precision: str = "double"
    """With ``"single"`` a kernel sifts in float32 where it can. The reference never does."""


def sift(x: Floats, extrema: Knots, rule: StopRule) -> tuple[Floats, Ints, Bools]:
    """Return each signal's first mode, its number of sifts, and whether it stopped before the cap.

    Every signal has three or more ``extrema``, and is sifted at least once. One that runs out of
    extrema is done.
    """
    modes, n_sifts, converged = np.empty_like(x), np.zeros(len(x), np.intp), np.ones(len(x), bool)
    active, h = np.arange(len(x)), x
    streak = _Streak(len(x))

    for done in range(rule.max_sifts + 1):
        poll()
        one, other = (spline(knots, h, rule.envelope) for knots in envelope_knots(h, extrema))
        mean = (one + other) / 2
        if rule.kind == "rilling" and done > 0:
            goes_on = ~is_symmetric(mean, (one - other) / 2, *rule.rilling_thresholds)
            modes[active[~goes_on]] = h[~goes_on]
            active, h, mean = active[goes_on], h[goes_on], mean[goes_on]
        if done == rule.max_sifts:
            converged[active] = False
            break

        before, h = h, h - mean
        n_sifts[active] += 1
        if rule.kind == "fixed" and done + 1 == rule.max_sifts:
            break
        extrema = find_extrema(h)
        goes_on = extrema.sizes >= 3
        if rule.kind == "sd":
            goes_on &= np.sum(mean**2, axis=1) >= rule.sd_threshold * np.sum(before**2, axis=1)
        elif rule.kind == "s_number":
            goes_on &= streak.add(active, extrema.sizes, zero_crossings(h)) < rule.s_number
        if not goes_on.all():
            modes[active[~goes_on]] = h[~goes_on]
            active, h, extrema = active[goes_on], h[goes_on], extrema.select(goes_on)
        if not active.size:
            break

    modes[active] = h
    return modes, n_sifts, converged


def zero_crossings(h: Floats) -> Ints:
    """Count each standardised signal's changes of sign."""
    return np.asarray(np.count_nonzero(np.diff(h >= FLAT, axis=1), axis=1))


def is_symmetric(mean: Any, spread: Any, low: float, high: float, share: float) -> Any:
    """Rilling's test: ``|mean / spread|`` never exceeds ``high``, and seldom ``low``."""
    above_high, above_low = (
        (abs(mean) > limit * abs(spread) + FLAT).sum(axis=1) for limit in (high, low)
    )
    return (above_high == 0) & (above_low <= share * mean.shape[1])


class _Streak:
    """Consecutive sifts with the same counts of extrema and zero crossings, at most one apart."""

    def __init__(self, n_signals: int) -> None:
        self.extrema, self.crossings, self.length = np.zeros((3, n_signals), np.intp)

    def add(self, rows: Ints, extrema: Ints, crossings: Ints) -> Ints:
        same = (extrema == self.extrema[rows]) & (crossings == self.crossings[rows])
        balanced = np.abs(extrema - crossings) <= 1
        length = np.where(balanced, np.where(same, self.length[rows] + 1, 1), 0)
        self.extrema[rows], self.crossings[rows], self.length[rows] = extrema, crossings, length
        return length
