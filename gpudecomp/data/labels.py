"""Values that lie along some axes, and say what is there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .plain import same

CHANNEL_NAME, CHANNEL_TYPE, CHANNEL_UNIT = "channel:name", "channel:type", "channel:unit"
CHANNEL_NUMBER = "channel:number"
"""A channel's place among all those of its source."""
TRIAL_LABEL = "trial:label"
TRIAL_NUMBER = "trial:number"
"""A trial's number in its source. It is there wherever the input said which axis is the trials."""
N_AVERAGED = "trial:count"
"""The number of trials behind the average of each condition."""
AVERAGED_OVER = "average:over"
"""What `Axes.n_averaged` counts, unless that is trials."""
SECONDS = "time:seconds"
"""The true times, where they are not exactly those that follow from the rate."""
LENGTH = "time:length"
"""The samples of each signal, where some are shorter than the time axis."""
GOOD = "time:good"
"""The samples outside bad segments, where trials have their own and so no common events."""
ITEM = "item:position"
"""For a signal that a job has made of another: 2^32 times that one's number, plus its own."""
HERTZ = "frequency:hertz"

# These keys go on with a name.
COLUMN = "column:"
"""A column of the table of trials."""
COORDINATE = "coordinate:"
"""A coordinate of xarray, or an index of pandas, as it came in."""
TRIAL_ONSET = f"{COORDINATE}onset"
"""Of regular trials: the seconds in their recording at which they were cut."""
LEFT_OUT = "left out:"
"""The samples of a channel that takes no part, such as a stimulus channel, by its number."""


@dataclass(frozen=True, eq=False)
class Labels:
    """An array over some axes. With none, it describes what indexing has left of an axis."""

    dims: tuple[str, ...]
    """The names of those axes."""
    values: np.ndarray
    notes: Mapping[str, Any] = field(default_factory=dict)
    """What an adapter needs to hand the values back as they came."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Labels) or self.dims != other.dims:
            return False
        ours, theirs = self.values, other.values
        if ours.dtype.kind in "OT" or (ours.dtype, ours.shape) != (theirs.dtype, theirs.shape):
            return same([ours, self.notes], [theirs, other.notes])
        return ours.tobytes() == theirs.tobytes() and same(self.notes, other.notes)

    def spread(self, names: Sequence[str]) -> np.ndarray:
        """The values over these axes, with a size of 1 along those that they lack."""
        values = self.values.transpose([self.dims.index(n) for n in names if n in self.dims])
        return np.expand_dims(values, [k for k, n in enumerate(names) if n not in self.dims])

    def as_tuple(self) -> tuple[Any, ...] | None:
        """The values, if they lie along one axis at most."""
        return tuple(self.values.ravel().tolist()) if self.values.ndim <= 1 else None
