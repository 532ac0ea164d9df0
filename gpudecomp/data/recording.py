"""Samples together with what their file, or their MNE or xarray object, says about them."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from .checks import check_int, check_number, check_rate, require_rate


class Event(NamedTuple):
    """A marked moment or stretch, in seconds from the first sample."""

    onset: float
    duration: float
    label: str

    @property
    def is_bad(self) -> bool:
        """Whether it marks an artefact, as MNE's annotations do."""
        return self.label.lower().startswith("bad")


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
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
    origin : dict
        What `to_mne` and `to_xarray` need to rebuild the source. It is saved with a result.
    template : object
        The same for what cannot be saved: MNE's ``Info``, or xarray's coordinates.
    lineage : tuple
        For lazy data: the Dask array that it stems from, and the steps since.
    """

    data: Any
    fs: float | None = None
    channel_names: tuple[str, ...] | None = None
    events: tuple[Event, ...] = ()
    tmin: float = 0.0
    trial_labels: tuple[str, ...] | None = None
    origin: dict[str, Any] = field(default_factory=dict)
    template: Any = None
    lineage: tuple[Any, ...] = ()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.data, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        rate = "an unknown rate" if self.fs is None else f"{self.fs:g} Hz"
        return f"<Recording of {self.data.shape} at {rate}, with {len(self.events)} events>"

    def with_rate(self, fs: float | None) -> Self:
        """Add a sampling rate. One that contradicts the known rate is an error."""
        return replace(self, fs=check_rate(fs, self.fs))

    def pick(self, channels: Sequence[str | int] | str | int) -> Self:
        """Keep some channels, given by name or by index from 0, in the order given."""
        if self.data.ndim < 2:
            raise ValueError("there is no channel to pick in a single signal")
        names = self.channel_names or ()
        wanted = [channels] if isinstance(channels, str | int) else channels
        picks = [self._index_of(channel) for channel in wanted]
        picked = tuple(names[i] for i in picks) if names else None
        return replace(self, data=self.data[..., picks, :], channel_names=picked)

    def trials(
        self, labels: Sequence[str] | str | None = None, *, tmin: float, tmax: float
    ) -> Self:
        """Cut a trial around each event, from ``tmin`` up to but without ``tmax`` seconds.

        ``labels`` picks the events; by default all that mark no artefact. A trial that reaches
        beyond the recording, or into a stretch marked as bad, is left out with a warning.
        """
        fs, n = require_rate(self.fs), self.data.shape[-1]
        before = round(check_number("tmin", tmin) * fs)
        length = round(check_number("tmax", tmax, tmin + 1 / fs) * fs) - before
        known = sorted({event.label for event in self.events if not event.is_bad})
        wanted = known if labels is None else [labels] if isinstance(labels, str) else labels
        if not known or not set(map(str, wanted)) <= set(known):
            raise ValueError(f"labels must be among this recording's events, {known}, got {labels}")

        good = self.good_samples()
        starts = [
            (round(e.onset * fs) + before, e.label)
            for e in self.events
            if e.label in map(str, wanted)
        ]
        kept = [
            (s, label) for s, label in starts if 0 <= s <= n - length and good[s : s + length].all()
        ]
        reason = "reach beyond the recording or into a bad stretch"
        if not kept:
            raise ValueError(f"all {len(starts)} trials from {tmin} to {tmax} s {reason}")
        if len(kept) < len(starts):
            warnings.warn(
                f"left out {len(starts) - len(kept)} of {len(starts)} trials that {reason}",
                stacklevel=2,
            )
        return replace(
            self,
            data=np.stack([self.data[..., s : s + length] for s, _ in kept]),
            events=(),
            tmin=before / fs,
            trial_labels=tuple(label for _, label in kept),
        )

    def good_samples(self) -> np.ndarray:
        """For each time, whether it lies outside every stretch that is marked as bad."""
        good = np.ones(self.data.shape[-1], bool)
        for event in self.events:
            if event.is_bad and self.fs:
                start, stop = (
                    max(0, round(t * self.fs)) for t in (event.onset, event.onset + event.duration)
                )
                good[start:stop] = False
        return good

    def _index_of(self, channel: str | int) -> int:
        names = self.channel_names or ()
        if channel in names:
            return names.index(channel)
        if isinstance(channel, str) and not channel.isdecimal():
            raise ValueError(f"channels must be among {list(names)} or indices, got {channel!r}")
        index = int(channel) if isinstance(channel, str) else channel
        return check_int("each index in channels", index, 0, self.data.shape[-2] - 1)
