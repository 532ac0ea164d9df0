"""Signals in time, one above another."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..data.axes import Axes
from .basics import canvas, mark_time_zero, title, unit_of


def plot_traces(traces: Mapping[str, np.ndarray], axes: Axes, subject: str, ax: Any) -> Any:
    """Draw named signals on one scale, which a bar gives. The outer two are grey."""
    rows, seconds = list(traces.values()), axes.seconds()
    ax = canvas(ax, height=1.5 + 0.55 * len(rows))
    time = np.arange(len(rows[0])) if seconds is None else seconds
    ranges = np.nan_to_num([np.ptp(row) for row in rows]).astype(float)
    heights = np.maximum(ranges, 0.3 * ranges.max() or 1) * 1.1
    levels = heights / 2 - np.cumsum(heights)
    for k, (row, level) in enumerate(zip(rows, levels, strict=True)):
        colour = "C0" if 0 < k < len(rows) - 1 else "0.2"
        ax.plot(time, row - (row.max() + row.min()) / 2 + level, color=colour, linewidth=0.8)

    ax.set_yticks(levels, list(traces))
    ax.tick_params(axis="y", length=0)
    ax.set(xlabel="Sample" if seconds is None else "Time (s)", title=title(subject, axes))
    ax.margins(x=0, y=0.02)
    ax.spines[["top", "right", "left"]].set_visible(False)
    mark_time_zero(ax, time[0], time[-1])
    if ranges.max() > 0:
        _scale_bar(ax, levels[0], 0.6 * ranges.max(), axes)
    return ax


def plot_signal(samples: np.ndarray, axes: Axes, subject: str, ax: Any) -> Any:
    ax, unit, seconds = canvas(ax, height=3), unit_of(axes), axes.seconds()
    time = np.arange(len(samples)) if seconds is None else seconds
    ax.plot(time, samples.astype(float) * unit.factor, color="0.2", linewidth=0.8)
    ax.set(xlabel="Sample" if seconds is None else "Time (s)", ylabel=f"Amplitude ({unit.name})")
    ax.set_title(title(subject, axes))
    ax.margins(x=0)
    ax.spines[["top", "right"]].set_visible(False)
    mark_time_zero(ax, time[0], time[-1])
    return ax


def _scale_bar(ax: Any, level: float, most: float, axes: Axes) -> None:
    """Beside the first trace: 1, 2 or 5 times a power of ten, in the customary unit."""
    unit = unit_of(axes)
    power = 10.0 ** math.floor(math.log10(most * unit.factor))
    size = power * max(
        step for step in (1, 2, 5) if step == 1 or step * power <= most * unit.factor
    )
    half, place = size / unit.factor / 2, ax.get_yaxis_transform()
    ax.vlines(1.015, level - half, level + half, "black", transform=place, clip_on=False)
    ax.text(1.025, level, f"{size:g} {unit.name}", transform=place, va="center")
