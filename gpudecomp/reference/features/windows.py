"""The windows over which features are taken."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..polling import poll


@dataclass(frozen=True)
class Windows:
    """In samples. The first window starts with the signal, and each lies wholly inside it."""

    n_times: int
    size: int
    step: int

    @property
    def count(self) -> int:
        return int(self.count_within(self.n_times))

    def count_within(self, n_times: Any) -> Any:
        """For signals of that length, or of an array of lengths."""
        return (n_times - self.size) // self.step + 1

    def view(self, rows: Any, xp: Any = np) -> Any:
        """Of shape (rows, windows, size), without a copy. It takes CuPy's arrays too."""
        by_row, by_sample = rows.strides
        shape, strides = (len(rows), self.count, self.size), (by_row, self.step * by_sample)
        return xp.lib.stride_tricks.as_strided(rows, shape, (*strides, by_sample))

    def in_groups(self, n_samples: int = 0) -> Iterator[slice]:
        """Groups of windows that together hold no more samples than the signal, or than given."""
        at_once = max(self.n_times, n_samples) // self.size
        for first in range(0, self.count, at_once):
            poll()
            yield slice(first, first + at_once)


def centred(windows: Any) -> Any:
    """Without their means. In two steps, which leave nothing of a constant."""
    shifted = windows - windows[..., :1]
    return shifted - shifted.mean(axis=-1, keepdims=True)


def variance_of(windows: Any) -> Any:
    return (centred(windows) ** 2).mean(axis=-1)
