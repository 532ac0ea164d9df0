"""Signals that a method has made, with the labels of those that came in."""

from typing import Any

import numpy as np

from ..adapters.mne import to_mne
from ..adapters.pandas import channel_columns, to_dataframe
from ..adapters.xarray import to_dataarray
from ..backend.lazy.graphs import in_memory
from ..catalogue import title_of
from ..data.arrays import Array, to_host
from ..data.axes import Role
from ..data.lengths import inside, lengths_of, with_lengths
from ..data.recording import Recording
from ..plot.traces import plot_signal
from .kinds import along, kind
from .outlines import outlines
from .timed import Sampled


@kind("series")
class TimeSeries(Sampled):
    """What ``labelled=True`` gives. Every method takes it in place of an array.

    Attributes
    ----------
    data : array, shape (..., times)
    """

    data: Array = along(Role.TIME)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(to_host(in_memory(self.data)), dtype=dtype, copy=copy)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw one signal, and return the Matplotlib axes."""
        one = self._only_signal(computes=False)
        return plot_signal(outlines(one.data), one.axes, self._subject, ax)

    @property
    def _subject(self) -> str:
        if "forecast" in self.parameters:
            return "SSA forecast"
        if "band" in self.parameters:
            return "{:g} to {:g} Hz".format(*self.parameters["band"])
        if "exclude" in self.parameters:
            return f"Sum of {self.method.replace('_', ' ').upper()} parts"
        return title_of(self.method)

    def to_mne(self) -> Any:
        """Give MNE's Raw, Epochs or Evoked: a copy of the source with these samples."""
        return to_mne(in_memory(self.data), self.axes)

    def to_xarray(self) -> Any:
        """Give an xarray DataArray, with named axes and coordinates."""
        return to_dataarray(self.data, self.axes)

    def to_dataframe(self) -> Any:
        """Give a pandas DataFrame with a column for each channel, and a row for each time."""
        data, axes = to_host(in_memory(self.data)), self.axes
        place = axes.find(Role.CHANNEL)
        if place is None:
            is_named = self.channel_names is not None and len(self.channel_names) == 1
            return to_dataframe({self.channel_names[0] if is_named else "data": data}, axes)  # type: ignore[index]
        rows = axes.with_dims((a for k, a in enumerate(axes.batch) if k != place), axes.own)
        if lengths_of(axes) is not None:  # a row stays while one channel lasts
            data = np.where(inside(self.lengths, data.shape[-1]), data, np.nan)
            rows = with_lengths(rows, self.lengths.max(axis=place))
        frame = to_dataframe(dict(enumerate(np.moveaxis(data, place, 0))), rows)
        return frame.set_axis(channel_columns(axes, place), axis="columns")

    def _as_recording(self) -> Recording:
        return Recording._of(self.data, self.axes, self._then())
