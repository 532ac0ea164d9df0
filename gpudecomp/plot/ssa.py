"""The figures by which SSA components are grouped."""

from typing import Any

import numpy as np

from ..data.arrays import to_host
from ..decompose.ssa.result import SSADecomposition
from .basics import axes, only_signal, title, unit


def plot_singular_values(result: SSADecomposition, ax: Any = None) -> Any:
    one, ax = only_signal(result), axes(ax, width=6)
    values = to_host(one.singular_values)[: int(one.n_components)]
    ax.plot(values, marker="o")
    ax.set(xlabel="Component", ylabel=f"Singular value ({unit(one)})", title=title(one))
    ax.set_yscale("log" if values.size else "linear")
    ax.xaxis.get_major_locator().set_params(integer=True)
    return ax


def plot_wcorr(result: SSADecomposition, ax: Any = None) -> Any:
    one, ax = only_signal(result), axes(ax, width=5)
    image = ax.imshow(np.abs(to_host(one.wcorr())), vmin=0, vmax=1, cmap="Greys")
    ax.figure.colorbar(image, ax=ax, label="|w-correlation|")
    ax.set(xlabel="Component", ylabel="Component", title=title(one))
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_major_locator().set_params(integer=True)
    return ax
