"""Spectra and spectrograms."""

from typing import Any

import numpy as np

from ..data.arrays import to_host
from ..spectra.grids import bin_edges
from ..spectra.result import ERSP, Spectrogram, Spectrum
from .basics import axes, only_signal, title, unit

_LABELS = {
    "hilbert_spectrum": "Power ({unit}²)",
    "cts": "Amplitude ({unit})",
    "ersp": "Power against baseline (dB)",
    "welch": "Power density ({unit}² / Hz)",
}


def plot_spectrogram(result: Spectrogram, ax: Any = None) -> Any:
    one, ax = only_signal(result), axes(ax)
    values = to_host(one.values)
    # A few strong cells should not hide the rest.
    shown = np.abs(values[np.isfinite(values) & (values != 0)])
    top = np.quantile(shown, 0.998) if shown.size else 1
    colours = {"cmap": "RdBu_r", "vmin": -top} if isinstance(one, ERSP) else {"vmin": 0}
    edges = (_edges(one.times), _edges(one.freqs))
    mesh = ax.pcolormesh(*edges, values, vmax=top, rasterized=True, **colours)
    ax.figure.colorbar(mesh, ax=ax, label=_label(one), extend="max")
    ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)", title=title(one))
    return ax


def plot_spectrum(result: Spectrum, ax: Any = None) -> Any:
    """One line for each signal."""
    ax, rows = axes(ax), to_host(result.values).reshape(-1, len(result.freqs))
    lines = ax.plot(result.freqs, rows.T, linewidth=1)
    if result.channel_names and len(rows) == len(result.channel_names) <= 12:
        ax.legend(lines, result.channel_names)
    scale = "log" if result.method == "welch" and (rows > 0).any() else "linear"
    label = _label(result)
    ax.set(xlabel="Frequency (Hz)", ylabel=label, yscale=scale, title=result.method)
    return ax


def _label(result: Spectrogram | Spectrum) -> str:
    return _LABELS.get(result.method, "").format(unit=unit(result))


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return np.asarray(centres + np.array([-0.5, 0.5]))
    return bin_edges(centres)
