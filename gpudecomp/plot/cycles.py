"""The shape of cycles."""

from typing import Any

import numpy as np

from ..data.axes import Axes
from .basics import canvas, title

_LANDMARKS = ("Rising", "Peak", "Falling", "Trough", "Rising")


def plot_cycles(profiles: np.ndarray, phases: np.ndarray, axes: Axes, ax: Any) -> Any:
    """The mean frequency at each phase, over the middle half of the cycles. A sine's is level."""
    if not len(profiles):
        raise ValueError("there is no good cycle to draw")
    ax = canvas(ax)
    ax.fill_between(phases, *np.quantile(profiles, [0.25, 0.75], axis=0), alpha=0.2, linewidth=0)
    ax.plot(phases, profiles.mean(axis=0), label=f"Mean of {len(profiles):,} cycles")
    ax.legend(
        [ax.lines[-1], ax.collections[-1]], [ax.lines[-1].get_label(), "Middle half"], frameon=False
    )
    ax.set_xticks(np.linspace(0, 2 * np.pi, len(_LANDMARKS)), _LANDMARKS)
    ax.set(xlabel="Phase", ylabel="Instantaneous frequency (Hz)", xlim=(0, 2 * np.pi))
    ax.set_title(title("Shape of the cycles", axes))
    ax.spines[["top", "right"]].set_visible(False)
    return ax
