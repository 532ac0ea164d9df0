"""Settles a file's rate and start, from what it states, its time stamps and the user's word."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...data.axes import Event
from ...data.checks import check_positive
from ...data.clock import roundest, seconds_a_unit
from ...errors import warn_about_data
from .reading import Options
from .stamps import Steps, measure

_UNITS = (1.0, 1e-3, 1e-6, 1e-9, 60.0)
_LATEST_START = 86_400
"""A first stamp beyond this many seconds is a clock's reading, not a time in a trial."""
_LEAST_SURE_RATE = 50
"""Stamps that give fewer Hz as seconds would give a usual rate as milliseconds too."""


class Stated(NamedTuple):
    """A rate that a file states, and where."""

    fs: float
    source: str


class Stamps(NamedTuple):
    values: np.ndarray
    source: str
    unit: float | None = None
    """In seconds, if the file says so."""


class Timing(NamedTuple):
    fs: float | None
    tmin: float
    source: str
    gaps: tuple[Event, ...] = ()


def settle(options: Options, stated: Sequence[Stated] = (), stamps: Stamps | None = None) -> Timing:
    """Of several ``stated`` rates, the one that the stamps bear out counts, or else the first."""
    steps = None if stamps is None else measure(stamps.values)
    if stamps is None or steps is None:
        rate = _overruled(options, stated[0] if stated else None, stated)
        return Timing(
            rate and rate.fs, 0.0, rate.source if rate else "nothing in the file gives it"
        )

    unit = _given_unit(options) or stamps.unit
    borne_out = [each for each in stated if _unit_for(each.fs, steps, unit)]
    rate = _overruled(options, next(iter(borne_out or stated), None), stated)
    fitting = None if rate is None else _unit_for(rate.fs, steps, unit)
    if fitting is None:
        measured, fitting = _measured(options, stamps, steps, unit, is_last_word=rate is None)
        if rate is not None and measured is not None:
            warn_about_data(
                f"{options.path} is read at {rate.fs:g} Hz, from {rate.source}, but "
                f"{stamps.source} gives {measured.fs:g} Hz"
            )
            fitting = None
        rate = rate or measured
    if rate is None:
        source = f"the unit of {stamps.source} is unclear: give time_unit= (--time-unit) or fs="
        return Timing(None, 0.0, source, gaps_at(options, steps.joins, None))
    start = float(stamps.values[0]) * (fitting or 0)
    tmin = float(f"{start:.12g}") if abs(start) < _LATEST_START else 0.0
    return Timing(rate.fs, tmin, rate.source, gaps_at(options, steps.joins, rate.fs))


def gaps_at(options: Options, joins: Iterable[int], fs: float | None) -> tuple[Event, ...]:
    """Warn of joins, and mark the sample on either side of each as bad."""
    samples = [int(sample) for sample in joins]
    if samples:
        more = f" and {len(samples) - 1} more" if len(samples) > 1 else ""
        marks = "; each join is marked as the bad stretch BAD_gap" if fs else ""
        warn_about_data(
            f"the time stamps in {options.path} jump at sample {samples[0]}{more}, so samples are "
            f"missing or recordings were joined{marks}"
        )
    return tuple(Event((k - 1) / fs, 2 / fs, "BAD_gap") for k in samples) if fs else ()


def _overruled(options: Options, chosen: Stated | None, stated: Sequence[Stated]) -> Stated | None:
    """``fs=`` may pick among the stated rates, but not contradict them."""
    if options.fs is None:
        return chosen
    fs = check_positive("fs", options.fs)
    if chosen and not any(math.isclose(fs, each.fs, rel_tol=1e-6) for each in stated):
        raise ValueError(
            f"fs={options.fs!r} contradicts the rate of {chosen.fs:g} Hz from {chosen.source} in "
            f"{options.path}; leave fs out"
        )
    return Stated(fs, "fs=")


def _given_unit(options: Options) -> float | None:
    if options.time_unit is None:
        return None
    if (unit := seconds_a_unit(str(options.time_unit))) is None:
        raise ValueError(f"time_unit must be s, ms, us, ns, min or h, got {options.time_unit!r}")
    return unit


def _unit_for(fs: float, steps: Steps, known: float | None) -> float | None:
    """The unit in which the stamps agree with a rate. A jittery clock is only so exact."""
    tolerance = 0.005 + 10 * steps.doubt
    units = _UNITS if known is None else [known]
    return next((unit for unit in units if abs(fs * steps.step * unit - 1) < tolerance), None)


def _measured(
    options: Options, stamps: Stamps, steps: Steps, unit: float | None, is_last_word: bool
) -> tuple[Stated | None, float | None]:
    """The rate that the stamps give by themselves, and their unit."""
    first = float(np.nanmin(stamps.values))
    unit = unit or unix_unit(first)
    if unit is None:
        if steps.step >= 0.9:  # these may be samples, milliseconds or seconds
            return None, None
        unit = 1.0
        if is_last_word and steps.step > 1 / _LEAST_SURE_RATE and first < _LATEST_START:
            warn_about_data(
                f"{stamps.source} in {options.path} has no unit, and is taken for seconds, which "
                f"gives {1 / steps.step:.6g} Hz; settle it with time_unit='s' or 'ms' (--time-unit)"
            )
    return Stated(roundest(1 / (steps.step * unit), steps.doubt), stamps.source), unit


def unix_unit(stamp: float) -> float | None:
    """The unit in which a number is a time from 2001 to 2096, counted from 1970."""
    return next((unit for unit in _UNITS[:4] if 1e9 <= stamp * unit < 4e9), None)
