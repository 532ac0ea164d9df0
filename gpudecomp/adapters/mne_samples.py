"""Reads the samples of MNE's Raw or Epochs piece by piece, if they are not preloaded."""

from dataclasses import dataclass
from threading import Lock
from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.chunks import as_lazy

_READING = Lock()
"""MNE's level of logging is global, and some of its readers keep one file open."""
_PIECE_BYTES = 2**25


@dataclass(frozen=True, eq=False)
class MneSamples:
    """Some channels of an object that nothing else changes. Slices of it can be read."""

    source: Any
    picks: np.ndarray
    shape: tuple[int, ...]
    dtype = np.dtype(float)

    @classmethod
    def of(cls, source: Any, picks: np.ndarray) -> "MneSamples":
        """Epochs must have dropped their bad trials."""
        trials = [len(source)] if hasattr(source, "events") else []
        return cls(source, picks, (*trials, len(picks), len(source.times)))

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __getitem__(self, index: tuple[Any, ...]) -> np.ndarray:
        """Each entry is a slice or an integer."""
        import mne

        index += (slice(None),) * (self.ndim - len(index))
        numbers = [
            np.arange(size)[part] for size, part in zip(self.shape[:-1], index, strict=False)
        ]
        *trials, channels = map(np.atleast_1d, numbers)
        times = range(self.shape[-1])[index[-1]]
        span = times if isinstance(times, range) else range(times, times + 1)
        if not span or not all(own.size for own in (*trials, channels)):
            return np.zeros(np.broadcast_to(0, self.shape)[index].shape)
        low, high = min(span[0], span[-1]), max(span[0], span[-1]) + 1
        with _READING, mne.use_log_level("warning"):
            if trials:
                data = self.source.get_data(self.picks[channels], item=trials[0])[..., low:high]
            else:
                data = self.source.get_data(self.picks[channels], low, high)
        kept = [slice(None) if own.ndim else 0 for own in numbers]
        return np.asarray(data[(*kept, slice(None, None, span.step) if span is times else 0)])

    def lazily(self) -> Array:
        """MNE reads all channels of a trial, whichever it is asked for."""
        return as_lazy(self, whole_trials=self.ndim == 3)

    def whole(self) -> np.ndarray:
        """Without ever holding all the other channels."""
        if self.ndim == 2:
            return self[()]
        step = max(1, _PIECE_BYTES // (8 * len(self.source.ch_names) * self.shape[-1]))
        return np.concatenate([self[k : k + step,] for k in range(0, self.shape[0] or 1, step)])
