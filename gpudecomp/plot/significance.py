"""Components against their background."""

from typing import Any

import numpy as np

from ..data.axes import Axes
from .basics import canvas, plain_ticks, title

_NULLS = {"power_law": "a power law", "ar1": "AR(1) noise", "white": "white noise"}


def plot_significance(
    freqs: np.ndarray,
    excess: np.ndarray,
    threshold: np.ndarray,
    null: str,
    axes: Axes,
    ax: Any,
) -> Any:
    """Each component is its row's number, over a bar for what the background gives by chance."""
    ax, rows = canvas(ax), np.flatnonzero(excess > 0)
    decibels, limits = (10 * np.log10(np.maximum(a[rows], 1e-9)) for a in (excess, threshold))
    low = min(decibels.min(initial=0), 0) - 2
    limits = np.where(np.isfinite(limits), limits, decibels.max(initial=0) + 2)
    ax.vlines(freqs[rows], low, limits, "0.85", linewidth=9, label="Within chance (5%)", zorder=1)
    ax.axhline(0, color="0.4", linewidth=0.8)
    for chosen, name, face in [(True, "Significant", "C3"), (False, "Not significant", "white")]:
        at = (excess > threshold)[rows] == chosen
        ax.scatter(freqs[rows][at], decibels[at], c=face, edgecolors="0.2", label=name, zorder=3)
    for row, level in zip(rows, decibels, strict=True):
        ax.annotate(
            str(row),
            (freqs[row], level),
            (7, 3 - 10 * (row % 2)),
            textcoords="offset points",
            size="small",
        )
    unit = "cycles a sample" if axes.fs is None else "Hz"
    ax.set(xlabel=f"Middle of the component's band ({unit})", ylabel="Power over background (dB)")
    ax.set_title(title(f"Against {_NULLS[null]}", axes))
    if len(rows) and freqs[rows].max() > 10 * freqs[rows].min():
        ax.set_xscale("log")
        plain_ticks(ax.xaxis)
    ax.set_ylim(bottom=low)
    ax.legend(frameon=False, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.14))
    ax.spines[["top", "right"]].set_visible(False)
    return ax
