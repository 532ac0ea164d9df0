"""Launch code of the MEMD kernel."""

from typing import Any

from ..reference.directions import BLOCK, DirectionParameters
from .emd import PADDING
from .launch import Launcher, Scratch
from .source import DOUBLE_ONLY, Kernel

KERNEL = Kernel("directions", DOUBLE_ONLY)


def direction_scratch(p: DirectionParameters) -> Scratch:
    n, knots = 8 * p.n_times, 8 * (p.n_times + PADDING)
    return Scratch(
        fast=(knots // 2, knots // 2, *4 * [knots], n),
        slow=(knots, BLOCK * knots, BLOCK * knots, BLOCK * n),
    )


def directions(launcher: Launcher, p: DirectionParameters, x: Any, **outputs: Any) -> None:
    launcher.launch(
        KERNEL,
        len(x) * p.n_parts,
        direction_scratch(p),
        width=p.n_times // 4,
        x=x,
        vectors=launcher.constant(p.vectors),
        **outputs,
        n_times=p.n_times,
        n_blocks=p.vectors.shape[1],
        n_directions=len(p.vectors),
        n_parts=p.n_parts,
        wants_spread=p.wants_spread,
    )
