"""The results of the spectral methods."""

from __future__ import annotations

import operator
from dataclasses import replace
from typing import Any, Self

import numpy as np

from ..adapters.mne import spectrogram_to_mne
from ..backend import by_signal
from ..catalogue import title_of
from ..data.arrays import Array, chunk_of, is_lazy, namespace, placed_like, to_host
from ..data.axes import Axes, Role
from ..data.labels import CHANNEL_NAME, CHANNEL_UNIT, TRIAL_LABEL, Labels
from ..data.lengths import all_lengths
from ..plot.quantities import Quantity
from ..plot.spectra import Colours, plot_spectrogram, plot_spectrum
from ..results.base import Result, Sampled, fields_from_axes
from ..results.kinds import along, grid, kind

QUANTITIES = {
    "hilbert_spectrum": Quantity(title_of("hilbert_spectrum"), "Power", "{}²", 2, scale="log"),
    "cts": Quantity(title_of("cts"), "Amplitude", "{}", 1),
    "ersp": Quantity(title_of("ersp"), "Power over baseline", "dB", is_signed=True),
    "welch": Quantity(title_of("welch"), "Power density", "{}²/Hz", 2, scale="log"),
}
"""What the values of each method are."""
_MINUS = "\N{MINUS SIGN}"
_ITC = Quantity("Inter-trial coherence", "Phase locking", limits=(0, 1))


@kind("instantaneous")
class Instantaneous(Sampled):
    """The values of an analytic signal at each sample.

    Attributes
    ----------
    amplitude, phase, frequency : array, shape (..., times)
        The phase is in radians from -pi to pi, and the frequency in Hz.
    """

    amplitude: Array = along(Role.TIME)
    phase: Array = along(Role.TIME)
    frequency: Array = along(Role.TIME)


@kind("spectrum")
class Spectrum(Result):
    """Values by frequency.

    Attributes
    ----------
    values : array, shape (..., freqs)
    freqs : ndarray
        In Hz.
    """

    values: Array = along(Role.FREQUENCY)
    freqs: np.ndarray = grid(Role.FREQUENCY)

    def plot(self, *, scale: str | None = None, ax: Any = None) -> Any:
        """Draw one line for each signal, and return the Matplotlib axes.

        ``scale`` is ``"linear"``, ``"log"`` or ``"db"``. The default is log for power.
        """
        return plot_spectrum(to_host(self.values), self.axes, _quantity(self), scale, ax)


@kind("spectrogram")
class Spectrogram(Result):
    """Values by frequency and time. Index it to pick channels, and subtract one from another.

    Attributes
    ----------
    values : array, shape (..., freqs, times)
    freqs, times : ndarray
        In Hz and seconds.
    """

    values: Array = along(Role.FREQUENCY, Role.TIME)
    freqs: np.ndarray = grid(Role.FREQUENCY)
    times: np.ndarray = grid(Role.TIME)

    def __sub__(self, other: Self) -> Self:
        """The difference of each array. It keeps the labels on which the two agree."""
        if not isinstance(other, Spectrogram):
            return NotImplemented
        _check_comparable(self, other)
        theirs = other.axes.labels
        axes = self.axes.without(lambda key, labels: labels != theirs.get(key))
        axes = axes.labelled(_contrast(self.axes, other.axes))
        arrays = {
            name: by_signal(
                operator.sub, self.batch_shape, ours, _beside(getattr(other, name), ours)
            )
            for name, ours in self._arrays().items()
        }
        parameters = self.parameters | {"minus": other.parameters}
        axes = replace(axes, n_averaged=None)
        return replace(
            self, **arrays, **fields_from_axes(axes), parameters=parameters, lineage=None
        )

    def marginal(self) -> Spectrum:
        """Average over time, leaving out NaN. Of a Hilbert spectrum, this is the marginal one."""

        def mean(values: Array, lengths: np.ndarray) -> Array:
            xp = namespace(values)
            if isinstance(values, np.ndarray):  # where a look for NaN need not wait
                means = values.sum(axis=-1, dtype=float) / lengths[..., None]
                if not np.isnan(means).any():
                    return means.astype(values.dtype)
            n_known = (~xp.isnan(values)).sum(axis=-1)
            n_padded = placed_like(len(self.times) - lengths, values)[..., None]  # they are zero
            n_known = n_known - n_padded * (n_known > 0)
            return (xp.nansum(values, axis=-1, dtype=float) / n_known).astype(values.dtype)

        with np.errstate(invalid="ignore"):
            means = by_signal(mean, self.batch_shape, self.values, all_lengths(self.axes))
        return Spectrum(values=means, freqs=self.freqs, **self._provenance("marginal"))

    def plot(
        self,
        *,
        vmin: float | None = None,
        vmax: float | None = None,
        cmap: Any = None,
        scale: str | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw the spectrogram of one signal, and return the Matplotlib axes.

        Parameters
        ----------
        vmin, vmax : float, optional
            The ends of the colour scale, in the unit that the colour bar names.
        cmap : str or Colormap, optional
            The default is diverging for an ERSP and for a difference.
        scale : {"linear", "log", "db"}, optional
            The default is log for a Hilbert spectrum, and otherwise linear.
        ax : Matplotlib axes, optional
        """
        return self._plot("values", _quantity(self), Colours(vmin, vmax, cmap, scale), ax)

    def to_mne(self) -> Any:
        """Give MNE's AverageTFRArray, or its EpochsTFRArray if there are trials."""
        return spectrogram_to_mne(self.values, self.axes, self.method)

    def _plot(self, name: str, quantity: Quantity, colours: Colours, ax: Any) -> Any:
        one = self._only_signal()
        values = to_host(getattr(one, name))
        return plot_spectrogram(values, one.axes, quantity, colours, self._edge_seconds(), ax)

    def _edge_seconds(self) -> np.ndarray | None:
        """For each frequency, how far from either end the values depend on what lies beyond it."""
        return None


@kind("ersp")
class ERSP(Spectrogram):
    """A `Spectrogram` of mean power in dB against a baseline.

    Attributes
    ----------
    itc : array, shape (..., freqs, times)
        The inter-trial coherence: the length of the mean unit phasor, from 0 to 1.
    """

    itc: Array = along(Role.FREQUENCY, Role.TIME)

    def plot_itc(
        self,
        *,
        vmin: float | None = None,
        vmax: float | None = None,
        cmap: Any = None,
        ax: Any = None,
    ) -> Any:
        """Draw the inter-trial coherence of one signal, as `plot` draws its power."""
        return self._plot("itc", _quantity(self, _ITC), Colours(vmin, vmax, cmap), ax)

    def _edge_seconds(self) -> np.ndarray | None:
        """Half a wavelet of ``n_cycles``."""
        both = (self.parameters, self._subtracted or {})
        cycles = [parameters["n_cycles"] for parameters in both if "n_cycles" in parameters]
        return np.max(cycles, axis=0) / (2 * self.freqs) if cycles else None


def _beside(array: Array, other: Array) -> Array:
    """Move an array to the host or the GPU of another. A lazy one stays lazy if it is there."""
    is_there = is_lazy(array) and type(chunk_of(array)) is type(chunk_of(other))
    return array if is_there else placed_like(array, other)


def _quantity(result: Result, own: Quantity | None = None) -> Quantity:
    quantity = own or QUANTITIES.get(result.method, Quantity(result.method, "Value"))
    return quantity.difference() if result._subtracted is not None else quantity


def _contrast(first: Axes, second: Axes) -> dict[str, Labels]:
    """Labels such as "left - right", for the condition or the one channel in which two differ."""

    def word(axes: Axes, key: str) -> str:
        labels = set(map(str, axes.listed(key) or ()))
        return labels.pop() if len(labels) == 1 else "all"

    contrast = {}
    for key in (TRIAL_LABEL, CHANNEL_NAME):
        ours, theirs = word(first, key), word(second, key)
        if ours != theirs:
            dims = first.labels[key].dims if ours != "all" else ()
            text = f"{ours} {_MINUS} " + (f"({theirs})" if _MINUS in theirs else theirs)
            contrast[key] = Labels(
                dims, np.full(first.labels[key].values.shape if dims else (), text, object)
            )
    return contrast


def _check_comparable(first: Spectrogram, second: Spectrogram) -> None:
    for name in ("method", "batch_shape", "channel_names"):
        ours, theirs = getattr(first, name), getattr(second, name)
        if ours != theirs and (name != "channel_names" or _has_channels(first, second)):
            raise ValueError(f"both spectrograms must have one {name}, got {ours} and {theirs}")
    units = [set(each.axes.listed(CHANNEL_UNIT) or ()) for each in (first, second)]
    if all(units) and units[0] != units[1] and _quantity(first).power:
        raise ValueError(f"both spectrograms must have one unit, got {units[0]} and {units[1]}")
    roles = [[axis.role for axis in each.axes.batch if axis.is_stated] for each in (first, second)]
    if len(roles[0]) == len(roles[1]) and roles[0] != roles[1]:
        raise ValueError(
            f"both spectrograms must have the same axes, got {first.axes.names} and "
            f"{second.axes.names}"
        )
    for name in ("freqs", "times"):
        ours, theirs = getattr(first, name), getattr(second, name)
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=1e-9, atol=1e-9):
            raise ValueError(
                f"both spectrograms must have the same {name}, got {len(ours)} from {ours[0]:g} to "
                f"{ours[-1]:g} and {len(theirs)} from {theirs[0]:g} to {theirs[-1]:g}"
            )


def _has_channels(*results: Spectrogram) -> bool:
    """One channel may be taken from another, but several must match."""
    return all(len(result.channel_names or ()) > 1 for result in results)
