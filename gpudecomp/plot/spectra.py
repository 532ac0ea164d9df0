"""Spectra and spectrograms."""

from typing import Any, NamedTuple

import numpy as np

from ..data.axes import Axes
from ..data.checks import check_number
from ..data.grids import bin_edges
from ..data.labels import CHANNEL_NAME, CHANNEL_UNIT, HERTZ, SECONDS, TRIAL_LABEL
from ..errors import warn_about_data
from ..optional import require
from .basics import as_text, canvas, mark_time_zero, title
from .quantities import Quantity, Shown

MOST_COLUMNS = 400
"""A Hilbert spectrum is mostly zeros, so cells narrower than a pixel would all but vanish."""
DECIBELS = 40
"""The default range of a log or a dB scale."""


class Colours(NamedTuple):
    vmin: float | None = None
    vmax: float | None = None
    cmap: Any = None
    scale: str | None = None


def plot_spectrogram(
    values: np.ndarray,
    axes: Axes,
    quantity: Quantity,
    colours: Colours,
    spoilt_seconds: np.ndarray | None,
    ax: Any,
) -> Any:
    """``spoilt_seconds`` says for each frequency how much of either end to shade."""
    freqs, times = axes.labels[HERTZ].values, axes.labels[SECONDS].values
    rising = np.argsort(freqs, kind="stable")
    values, time_edges = _in_fewer_columns(values[rising], _edges(times))
    shown, freq_edges = quantity.shown(values, axes, colours.scale), _edges(freqs[rising])
    low, high = _limits(shown, quantity, colours)
    norms = require("matplotlib.colors", "plot")
    # Zero has no logarithm, and would be left blank like NaN.
    is_log = shown.scale == "log"
    norm = norms.LogNorm(low, high, clip=True) if is_log else norms.Normalize(low, high)
    values = np.where(shown.values == -np.inf, low, shown.values)

    ax = canvas(ax)
    cmap = ("RdBu_r" if quantity.is_signed else "viridis") if colours.cmap is None else colours.cmap
    mesh = ax.pcolormesh(time_edges, freq_edges, values, norm=norm, cmap=cmap, rasterized=True)
    extend = ("neither", "min", "max", "both")[(values < low).any() + 2 * (values > high).any()]
    ax.figure.colorbar(mesh, ax=ax, label=shown.label, extend=extend)
    ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)", title=title(quantity.subject, axes))
    mark_time_zero(ax, times[0], times[-1], "0.2" if quantity.is_signed else "white")
    if spoilt_seconds is not None:
        _shade_ends(ax, time_edges, freq_edges, spoilt_seconds[rising])
    return ax


def plot_spectrum(
    values: np.ndarray, axes: Axes, quantity: Quantity, scale: str | None, ax: Any
) -> Any:
    """One line for each signal. Lines of one channel, or else of one condition, share a colour."""
    if len(set(axes.listed(CHANNEL_UNIT) or ())) > 1:
        warn_about_data("the channels have different units, and share one axis; pick one type")
    freqs = axes.labels[HERTZ].values
    shown, rising = quantity.shown(values, axes, scale), np.argsort(freqs, kind="stable")
    ax, rows = canvas(ax), shown.values.reshape(-1, len(freqs))
    lines = ax.plot(freqs[rising], rows[:, rising].T, linewidth=1)
    if (names := _names_of_lines(axes)) is not None:
        colours = {name: f"C{k}" for k, name in enumerate(dict.fromkeys(names))}
        for line, name in zip(lines, names, strict=True):
            line.set_color(colours[name])
        first = [lines[names.index(name)] for name in colours]
        ax.legend(first, [as_text(name) for name in colours], frameon=False)
    is_log = shown.scale == "log" and (rows > 0).any()
    ax.set(xlabel="Frequency (Hz)", ylabel=shown.label, yscale="log" if is_log else "linear")
    ax.set_title(title(quantity.subject, axes))
    ax.margins(x=0)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _names_of_lines(axes: Axes) -> list[str] | None:
    for key in (CHANNEL_NAME, TRIAL_LABEL):
        if 1 < len(set(names := axes.listed(key) or ())) <= 10:  # Matplotlib has ten colours
            after = len(axes.batch) - 1 - axes.names.index(axes.labels[key].dims[0])
            along = np.array([*map(str, names)]).reshape(-1, *[1] * after)
            return list(np.broadcast_to(along, axes.batch_shape).ravel())
    return None


def _limits(shown: Shown, quantity: Quantity, colours: Colours) -> tuple[float, float]:
    """By default, a few strong cells do not hide the rest."""
    given = {"vmin": colours.vmin, "vmax": colours.vmax}
    low, high = (None if v is None else check_number(name, v) for name, v in given.items())
    cells = shown.values[np.isfinite(shown.values) & (shown.values != 0)]
    cells = cells if shown.scale == "db" else np.abs(cells)
    top = float(np.quantile(cells, 0.998)) if cells.size else 1.0
    if quantity.limits is not None:
        top = min(quantity.limits[1], top)
    if high is None:
        high = -low if quantity.is_signed and low is not None and low < 0 else top
    if low is None:
        floors = {"log": high / 10 ** (DECIBELS * quantity.power / 20), "db": high - DECIBELS}
        low = -high if quantity.is_signed else floors.get(shown.scale, 0.0)
    if low >= high or (shown.scale == "log" and low <= 0):
        least = " and above 0" if shown.scale == "log" else ""
        raise ValueError(f"vmin must be below vmax{least}, got {low:g} and {high:g}")
    return low, high


def _in_fewer_columns(values: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Averages over runs of neighbouring times, without NaN."""
    n_times = values.shape[1]
    if n_times <= 2 * MOST_COLUMNS:
        return values, edges
    starts, is_known = np.arange(0, n_times, n_times // MOST_COLUMNS), ~np.isnan(values)
    sums, counts = (
        np.add.reduceat(cells, starts, axis=1, dtype=float)
        for cells in (np.where(is_known, values, 0), is_known)
    )
    return sums / np.where(counts > 0, counts, np.nan), edges[[*starts, n_times]]


def _shade_ends(ax: Any, times: np.ndarray, freqs: np.ndarray, seconds: np.ndarray) -> None:
    width = np.minimum(seconds, (times[-1] - times[0]) / 2).repeat(2)
    style = {"facecolor": (1, 1, 1, 0.6), "edgecolor": "0.5", "hatch": "//", "linewidth": 0}
    for end, inner in ((times[0], times[0] + width), (times[-1], times[-1] - width)):
        ax.fill_betweenx(freqs.repeat(2)[1:-1], end, inner, **style)
    ax.set(xlim=times[[0, -1]], ylim=freqs[[0, -1]])


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return np.asarray(centres + np.array([-0.5, 0.5]))
    return bin_edges(centres)
