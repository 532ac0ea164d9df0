"""Samples together with what their file says about them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np


class Event(NamedTuple):
    """A marked moment or stretch, in seconds from the first sample."""

    onset: float
    duration: float
    label: str


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """What `read` returns. Every method takes it in place of an array.

    Attributes
    ----------
    data : ndarray, shape (..., channels, times)
    fs : float or None
        The sampling rate in Hz, if the file states it.
    channel_names : tuple of str or None
    events : tuple of Event
    """

    data: np.ndarray
    fs: float | None = None
    channel_names: tuple[str, ...] | None = None
    events: tuple[Event, ...] = ()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.data, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        rate = "an unknown rate" if self.fs is None else f"{self.fs:g} Hz"
        return f"<Recording of {self.data.shape} at {rate}, with {len(self.events)} events>"
