"""The result of every decomposition."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from os import PathLike
from typing import Any, Self

import numpy as np

from ..backend import Array, Job, Signals, run_job
from ..backend.arrays import blocks, device_of, fft_namespace, namespace
from ..backend.checks import check_band, check_rate, require_rate


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Decomposition:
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
    method, parameters, backend
        What made the result.
    fs : float or None
        The sampling rate in Hz.
    channel_names : tuple of str or None
        The names along the last batch axis.
    """

    components: Array
    residual: Array
    n_components: Array
    truncated: Array
    method: str
    parameters: dict[str, Any]
    backend: str
    fs: float | None = None
    channel_names: tuple[str, ...] | None = None

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape of the input without its time axis."""
        return tuple(self.residual.shape[:-1])

    def __repr__(self) -> str:
        *batch, n_rows, n_times = self.components.shape
        rate = "" if self.fs is None else f" at {self.fs:g} Hz"
        return (
            f"<{type(self).__name__}: {self.method} of {' x '.join(map(str, batch)) or 1} signals, "
            f"{n_rows} rows of {n_times} {self.components.dtype} samples{rate}, on {self.backend}>"
        )

    def __len__(self) -> int:
        if not self.batch_shape:
            raise TypeError("the decomposition of one signal has no trials; use .components")
        return self.batch_shape[0]

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Self]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, index: Any) -> Self:
        """Pick signals by a NumPy index over the batch axes."""
        index = index if isinstance(index, tuple) else (index,)
        n_batch_axes = len(self.batch_shape)
        try:
            self.n_components[index]
        except IndexError as error:
            raise IndexError(
                f"an index picks among the batch of shape {self.batch_shape}: {error}"
            ) from None
        picked: dict[str, Any] = {
            name: array[index + (slice(None),) * (array.ndim - n_batch_axes)]
            for name, array in self._arrays().items()
        }
        return replace(self, **picked, channel_names=self._picked_names(index))

    def reconstruct(self) -> Array:
        """Add up the components and the residual, which gives the input with time last."""
        return self.components.sum(axis=-2) + self.residual

    def dominant_frequency(self, *, fs: float | None = None) -> Array:
        """Give the peak of each component's periodogram, in Hz, with shape ``(..., k)``.

        Unused rows give NaN. ``fs`` is needed if the decomposition was made without it.
        """
        rate = require_rate(check_rate(fs, self.fs))
        xp, fft = namespace(self.components), fft_namespace(self.components)
        *leading, n_times = self.components.shape
        with device_of(self.components):
            rows = self.components.reshape(math.prod(leading), n_times)
            peaks = xp.empty(len(rows), rows.dtype)
            for block in blocks(*rows.shape):
                amplitude = xp.abs(fft.rfft(rows[block]))
                peak = amplitude.argmax(axis=1) * rate / n_times
                peaks[block] = xp.where(amplitude.max(axis=1) > 0, peak, np.nan)
        return peaks.reshape(tuple(leading))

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

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the components of one signal, one above another, and return the Matplotlib axes."""
        from ..plot.components import plot_components

        return plot_components(self, ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write an .npz file, which `load` and ``numpy.load`` open."""
        from ..io.results import save

        save(self, path)

    def _arrays(self) -> dict[str, Array]:
        """The fields whose leading axes are the batch."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.type == "Array"}

    def _picked_names(self, index: tuple[Any, ...]) -> tuple[str, ...] | None:
        """The channel names after indexing, if the last axis still has one name a position."""
        if self.channel_names is None:
            return None
        names = np.broadcast_to(np.array(self.channel_names), self.batch_shape or 1)
        picked = np.atleast_1d(names[index])
        if picked.size == 0:
            return None
        first = picked[(0,) * (picked.ndim - 1)]
        return tuple(first.tolist()) if (picked == first).all() else None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EMDDecomposition(Decomposition):
    """A `Decomposition` into modes, fastest first, with the record of their sifting.

    Attributes
    ----------
    n_sifts : array of int, shape (..., k)
    converged : array of bool, shape (..., k)
        False where a mode reached ``max_sifts`` before its stop rule held.
    """

    n_sifts: Array
    converged: Array


def decompose(
    job: Job, signals: Signals, backend: str | None, parameters: dict[str, Any]
) -> dict[str, Any]:
    """Run a job, and return the fields of its `Decomposition`."""
    arrays, ran_on = run_job(job, signals, backend)
    return {
        **arrays,
        "method": job.name,
        "parameters": parameters,
        "backend": ran_on,
        "fs": signals.fs,
        "channel_names": signals.channel_names,
    }
