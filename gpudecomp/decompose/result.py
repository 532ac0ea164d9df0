"""The result of every decomposition."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..data.arrays import Array, device_of
from ..data.checks import check_band, check_rate, require_rate
from ..results.base import Result
from . import diagnostics


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Decomposition(Result):
    """Components and a residual that add up to the input. Index it to pick trials or channels.

    Attributes
    ----------
    components : array, shape (..., k, times)
        Unused rows are zero.
    residual : array, shape (..., times)
    n_components : array of int, shape (...)
        The number of rows in use.
    truncated : array of bool, shape (...)
        Whether the residual holds further components, for which there was no row.
    method, parameters, backend, fs, channel_names
        What made the result, and from what.
    """

    components: Array
    residual: Array
    n_components: Array
    truncated: Array

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape of the input without its time axis."""
        return tuple(self.residual.shape[:-1])

    def reconstruct(self) -> Array:
        """Add up the components and the residual, which gives the input with time last."""
        with device_of(self.components):
            return self.components.sum(axis=-2) + self.residual

    def dominant_frequency(self, *, fs: float | None = None) -> Array:
        """Give the peak of each component's periodogram, in Hz, with shape ``(..., k)``.

        Unused rows give NaN. ``fs`` is needed if the decomposition was made without it.
        """
        return diagnostics.dominant_frequency(
            self.components, require_rate(check_rate(fs, self.fs))
        )

    def band(self, low: float, high: float, *, fs: float | None = None) -> Array:
        """Add up the components whose dominant frequency is from ``low`` to ``high`` Hz.

        Both limits are included. The result has shape ``(..., times)``.
        """
        low, high = check_band(low, high)
        peaks = self.dominant_frequency(fs=fs)
        with device_of(peaks):
            chosen = (peaks >= low) & (peaks <= high)
            total = 0 * self.residual  # NaN for an invalid signal
            for k in range(self.components.shape[-2]):
                total += self.components[..., k, :] * chosen[..., k, None]
        return total

    def energy(self) -> Array:
        """Give each component's sum of squares, in float64, with shape ``(..., k)``."""
        return diagnostics.energy(self.compute().components)

    def orthogonality_index(self) -> Array:
        """Give the sum of the products of different parts, over the input's energy, per signal.

        The parts are the components and the residual (Huang et al., 1998). It is 0 if they are
        orthogonal.
        """
        whole = self.compute()
        return diagnostics.orthogonality_index(whole.components, whole.residual)

    def is_imf(self) -> Array:
        """Tell which components have as many extrema as zero crossings, give or take one.

        The shape is ``(..., k)``, and unused rows give False.
        """
        return diagnostics.is_imf(self.components)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the components of one signal, one above another, and return the Matplotlib axes."""
        from ..plot.components import plot_components

        return plot_components(self, ax)

    def to_mne(self, part: int | Sequence[int] | str | None = None) -> Any:
        """Give a row, the sum of several, or the ``"residual"`` as MNE's Raw, Epochs or Evoked.

        By default, give a list with one for each row, and then the residual.
        """
        from ..io.export import decomposition_to_mne

        return decomposition_to_mne(self, part)
