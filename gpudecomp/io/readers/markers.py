"""Events from trigger codes, and from the marks that programs leave at a join."""

import math

import numpy as np

from ...data.axes import Event
from .reading import Options
from .timing import gaps_at

NO_EVENT = {"n/a", "na", "#n/a", "null", "none", "nan", "false", "-", "--", "?"}
_IDLE_LEVELS = (-1, 255, 65535)


def marker_events(codes: np.ndarray, from_start: bool = True) -> list[tuple[int, str]]:
    """The sample and the label of each step to a value other than zero, or than an idle level."""
    for level in _IDLE_LEVELS:
        if np.mean(codes == level) > 0.5:
            codes = np.where(codes == level, 0, codes)
    before = np.concatenate([[0] if from_start else codes[:1], codes[:-1]])
    return [(int(k), f"{codes[k]:.15g}") for k in np.flatnonzero((codes != before) & (codes != 0))]


def with_joins_marked(events: list[Event], fs: float, options: Options) -> list[Event]:
    """EEGLAB's boundaries and BrainVision's segments after the start get a bad segment."""
    marks = [e for e in events if e.label == "boundary" or e.label.startswith("New Segment")]
    joins = sorted({math.ceil(e.onset * fs - 0.01) for e in marks if e.onset * fs > 0.01})
    return [*events, *gaps_at(options, joins, fs)]
