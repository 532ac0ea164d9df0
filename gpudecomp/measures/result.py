"""The table of features."""

from __future__ import annotations

import math
from typing import Any, Self

import numpy as np

from ..adapters.pandas import to_rows
from ..data.arrays import Array, to_host
from ..data.axes import Role
from ..data.labels import GOOD
from ..data.lengths import all_lengths
from ..data.names import UnknownNameError
from ..data.rows import axes_of_rows
from ..results.kinds import along, grid, kind
from ..results.timed import InTime

FEATURE = "feature"
ROW_COLUMNS = ("component", "window", "start", "is_good")
"""Those that a DataFrame may have between the labels of the signals and the features."""


@kind("features")
class Features(InTime):
    """What `features` returns. Index it to pick trials, conditions or channels.

    Attributes
    ----------
    values : array, shape (..., components, features, windows)
        NaN for an unused component, and where a feature is not defined.
    names : tuple of str
        The names of the features, in the order of their axis.
    times : ndarray
        The centre of each window in seconds, or NaN if the sampling rate is unknown.
    """

    values: Array = along(Role.COMPONENT, FEATURE, Role.TIME)
    times: np.ndarray = grid(Role.TIME)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.parameters["names"])

    def __getitem__(self, index: Any) -> Self:
        """Pick signals by a NumPy index over the batch axes, or trials by their conditions."""
        if (
            isinstance(index, str)
            and index in self.names
            and index not in (self.trial_labels or ())
        ):
            raise UnknownNameError(
                f"an index picks trials, and {index!r} is a feature: use "
                f"to_dataframe()[{index!r}], "
                f"or values[..., {self.names.index(index)}, :]"
            )
        return super().__getitem__(index)

    def to_dataframe(self) -> Any:
        """Give a pandas DataFrame with a row for each signal, component and window.

        The first columns say which signal it is: its trial, channel and ``label``, and the trial's
        metadata. Then come ``component``, and a column for each feature. With windows there are
        also ``window`` and its ``start`` in seconds. If the recording has segments that are marked
        as bad, ``is_good`` is False for the windows that reach into one.
        """
        *_, n_components, n_features, n_windows = self.values.shape
        shape = (math.prod(self.batch_shape), n_components, n_windows)
        exists = np.arange(n_windows) < all_lengths(self.axes).reshape(-1, 1, 1)
        signal, component, window = np.nonzero(np.broadcast_to(exists, shape))
        columns = {"component": component}
        if (seconds := self.parameters["window_seconds"]) is not None:
            starts = self.times - (seconds - 1 / (self.fs or 1)) / 2
            columns |= {"window": window, "start": starts.round(9)[window] + 0.0}
        if GOOD in self.axes.labels:
            good = self.axes.labels[GOOD].spread([*self.axes.names[:-3], self.axes.names[-1]])
            good = np.broadcast_to(good, (*self.batch_shape, n_windows)).reshape(-1, n_windows)
            columns["is_good"] = good[signal, window]
        values = to_host(self.compute().values).reshape(
            shape[0], n_components, n_features, n_windows
        )
        columns |= dict(zip(self.names, values[signal, component, :, window].T, strict=True))
        return to_rows(columns, axes_of_rows(self.axes, signal, "row"))
