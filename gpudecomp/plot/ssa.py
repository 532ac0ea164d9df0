"""The figures by which SSA components are grouped."""

from typing import Any

import numpy as np

from ..data.axes import Axes
from .basics import canvas, title, unit_of


def plot_singular_values(values: np.ndarray, axes: Axes, ax: Any) -> Any:
    ax, unit = canvas(ax, width=6), unit_of(axes)
    ax.plot(values * unit.factor, marker="o")
    ax.set(xlabel="Component", ylabel=f"Singular value ({unit.name})")
    ax.set(title=title("Singular spectrum", axes), yscale="log" if values.size else "linear")
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def plot_wcorr(correlations: np.ndarray, axes: Axes, ax: Any) -> Any:
    ax = canvas(ax, width=5)
    image = ax.imshow(np.abs(correlations), vmin=0, vmax=1, cmap="Greys")
    ax.figure.colorbar(image, ax=ax, label="|w-correlation|")
    ax.set(xlabel="Component", ylabel="Component", title=title("W-correlations", axes))
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_major_locator().set_params(integer=True)
    return ax
