"""Samples together with what their file, or the object that held them, says about them."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .arrays import to_host
from .attributes import Attributes, Timed, describe, only_channels
from .axes import Axes, Axis, Event, Role, unused_name
from .bad_segments import good_samples
from .checks import check_number, check_rate, plain, require_rate
from .cutting import cut_trials
from .labels import TRIAL_LABEL, TRIAL_NUMBER, Labels
from .lengths import with_lengths
from .lineage import Lineage
from .names import in_words, index_of_channels
from .plain import object_array
from .selection import Selection


@dataclass(frozen=True, eq=False, repr=False)
class Recording(Timed):
    """What `read` returns. Every method takes it in place of an array.

    Attributes
    ----------
    data : ndarray, shape (..., channels, times)
    fs : float or None
        The sampling rate in Hz, if it is known.
    channel_names : tuple of str or None
    events : tuple of Event
    tmin : float
        The time of the first sample, in seconds.
    trial_labels : tuple of str or None
        One for each trial.
    """

    data: Any
    fs: float | None = None
    channel_names: tuple[str, ...] | None = None
    events: tuple[Event, ...] = ()
    tmin: float = 0.0
    trial_labels: tuple[str, ...] | None = None
    source_axes: Axes | None = None
    """All that the source said. The fields above show a part of it, and prevail over it."""
    lineage: Lineage | None = None
    """For lazy data: all that decides the values, if that is known."""

    @classmethod
    def _of(cls, data: Any, axes: Axes, lineage: Lineage | None = None) -> Self:
        return cls(data, *Attributes.of(axes), axes, lineage)

    @cached_property
    def axes(self) -> Axes:  # type: ignore[override]
        *batch_shape, n_times = np.shape(self.data)
        axes = describe(self.source_axes, tuple(batch_shape), n_times, Attributes.of(self))
        return axes.with_own([Role.TIME], [n_times])

    def _with_lengths(self, lengths: Sequence[int] | None) -> Self:
        return self if lengths is None else self._of(self.data, with_lengths(self.axes, lengths))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(to_host(self.data), dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        rate = "an unknown rate" if self.fs is None else f"{self.fs:g} Hz"
        try:
            about = in_words(self.axes)
        except ValueError:  # names that do not fit, which a method will report
            about = ""
        shape = np.shape(self.data)
        return f"<Recording of {shape} at {rate}, with {len(self.events)} events{about}>"

    def with_rate(self, fs: float | None) -> Self:
        """Add a sampling rate. One that contradicts the known rate is an error."""
        return replace(self, fs=check_rate(fs, self.fs))

    def pick(self, channels: Sequence[str | int] | str | int) -> Self:
        """Keep some channels, given by name or by index from 0, in the order given."""
        selection = Selection.of(index_of_channels(self.axes, channels), self.axes.batch_shape)
        return self._of(selection.apply(self.data), self.axes.take(selection))

    def trials(
        self, labels: Sequence[str] | str | None = None, *, tmin: float, tmax: float
    ) -> Self:
        """Cut a trial around each event, from ``tmin`` up to but without ``tmax`` seconds.

        ``labels`` picks the events; by default all that mark no artefact. A trial that reaches
        beyond the recording, or into a segment marked as bad, is left out with a warning.
        """
        fs, n = require_rate(self.axes.fs), self.data.shape[-1]
        tmin, labels = check_number("tmin", tmin), plain(labels)
        tmax = check_number("tmax", tmax, tmin + 1 / fs)
        before = round(tmin * fs)
        length = round(tmax * fs) - before
        known = sorted({event.label for event in self.axes.events if not event.is_bad})
        wanted = known if labels is None else [labels] if isinstance(labels, str) else labels
        if not known or not set(map(str, wanted)) <= set(known):
            raise ValueError(f"labels must be among this recording's events, {known}, got {labels}")

        good = self.good_samples()
        starts = [
            (round(e.onset * fs) + before, e.label)
            for e in self.axes.events
            if e.label in map(str, wanted)
        ]
        kept = [
            (s, label) for s, label in starts if 0 <= s <= n - length and good[s : s + length].all()
        ]
        reason = "reach beyond the recording or into a bad segment"
        if not kept:
            raise ValueError(f"all {len(starts)} trials from {tmin} to {tmax} s {reason}")
        if len(kept) < len(starts):
            warnings.warn(
                f"left out {len(starts) - len(kept)} of {len(starts)} trials that {reason}",
                stacklevel=2,
            )
        data = cut_trials(self.data, [start for start, _ in kept], length)
        return self._of(data, self._cut([label for _, label in kept], before / fs, length))

    def good_samples(self) -> np.ndarray:
        """For each time, whether it lies outside every segment that is marked as bad."""
        return good_samples(self.axes.events, self.axes.fs, self.data.shape[-1])

    def _cut(self, labels: list[str], tmin: float, n_times: int) -> Axes:
        old = self.axes
        batch = [
            Axis("channel", Role.CHANNEL, axis.size, is_stated=False)
            if len(old.batch) == 1 and not axis.is_stated
            else axis._replace(role=Role.OTHER if axis.role is Role.TRIAL else axis.role)
            for axis in old.batch
        ]
        name = unused_name("trial", [axis.name for axis in batch])
        axes = old.with_dims([Axis(name, Role.TRIAL, len(labels)), *batch], [])
        axes = axes.without(lambda key, _: key.startswith("trial:"))
        axes = axes.with_own([Role.TIME], [n_times]).labelled(
            {
                TRIAL_LABEL: Labels((name,), object_array(labels)),
                TRIAL_NUMBER: Labels((name,), np.arange(len(labels))),
            }
        )
        return replace(axes, tmin=tmin, events=(), source=only_channels(old.source))
