"""Launch code of the MEMD kernel."""

from typing import Any

from ..reference.directions import BLOCK, DirectionParameters
from .emd import PADDING, sift_scratch
from .launch import Launcher, Scratch, Width
from .source import DOUBLE_ONLY, Kernel

KERNEL = Kernel("directions", DOUBLE_ONLY, most_threads=512)


def direction_scratch(p: DirectionParameters) -> Scratch:
    knots = p.n_times + PADDING
    return sift_scratch(p.n_times) + Scratch(
        slow=(4 * knots, 8 * BLOCK * knots, 8 * BLOCK * p.n_times)
    )


def directions(launcher: Launcher, p: DirectionParameters, x: Any, **outputs: Any) -> None:
    launcher.launch(
        KERNEL,
        len(x) * p.n_parts,
        direction_scratch(p),
        Width(thrifty=p.n_times // 8, most=p.n_times // 4),
        x=x,
        vectors=launcher.constant(p.vectors),
        **outputs,
        n_times=p.n_times,
        n_blocks=p.vectors.shape[1],
        n_directions=len(p.vectors),
        n_parts=p.n_parts,
        wants_spread=p.wants_spread,
    )
