"""The components of one signal, one above another."""

from typing import Any

import numpy as np

from ..data.arrays import to_host
from ..decompose.result import Decomposition
from ..results.base import Result
from ..workflows.despike import DespikeReport
from .basics import axes, only_signal, title, unit


def plot_components(result: Decomposition, ax: Any = None) -> Any:
    """Draw the input, the components in use and the residual, all on one scale."""
    one = only_signal(result)
    in_use = np.flatnonzero((to_host(one.components) != 0).any(axis=-1))
    n_used = int(in_use[-1]) + 1 if in_use.size else 0
    rows = [to_host(row) for row in (one.reconstruct(), *one.components[:n_used], one.residual)]
    labels = [str(k) for k in range(n_used)]
    if one.fs is not None:
        peaks = to_host(one.dominant_frequency())
        labels = [f"{k}: {peaks[k]:.3g} Hz" for k in range(n_used)]
    return _stack(one, rows, ["input", *labels, "residual"], ax)


def plot_despiked(report: DespikeReport, ax: Any = None) -> Any:
    one = only_signal(report)
    cleaned, removed = to_host(one.cleaned), to_host(one.removed)
    return _stack(one, [cleaned + removed, removed, cleaned], ["input", "removed", "cleaned"], ax)


def _stack(one: Result, rows: list[np.ndarray], labels: list[str], ax: Any) -> Any:
    ax = axes(ax, height=1.5 + 0.6 * len(rows))

    time = one.tmin + np.arange(len(rows[0])) / (one.fs or 1)
    ranges = np.nan_to_num([np.ptp(row) for row in rows]).astype(float)
    heights = np.maximum(ranges, 0.3 * ranges.max() or 1) * 1.1
    levels = heights / 2 - np.cumsum(heights)
    for k, (row, level) in enumerate(zip(rows, levels, strict=True)):
        colour = "C0" if 0 < k < len(rows) - 1 else "0.2"
        ax.plot(time, row - (row.max() + row.min()) / 2 + level, color=colour, linewidth=0.8)

    ax.set_yticks(levels, labels)
    ax.set_xlabel("Sample" if one.fs is None else "Time (s)")
    ax.margins(x=0, y=0.02)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.set(title=title(one), ylabel=f"One scale; the input spans {ranges[0]:.3g} {unit(one)}")
    return ax
