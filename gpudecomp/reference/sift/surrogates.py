"""Draws surrogates of a signal's background, as cosine coefficients."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..standardise import Floats
from .noise import draw


@dataclass(frozen=True)
class SurrogateParameters:
    n_times: int
    start: int
    stop: int
    """The coefficients from ``start`` up to ``stop`` are Gaussian. The others get a random sign."""
    seed: int


def surrogates(
    p: SurrogateParameters,
    positions: NDArray[Any],
    signals: NDArray[Any],
    sizes: Floats,
    lines: Floats,
    unit_line: Floats,
    whole: Floats,
    power: Floats,
) -> None:
    """Each surrogate has the row of ``sizes`` and of ``lines`` that ``signals`` names.

    It loses its own linear trend, whose coefficients are a multiple of ``unit_line``. ``power`` is
    the squares of its Gaussian coefficients after that, and ``whole`` gets its row of ``lines``.
    """
    noise, inside = (
        draw(p.seed, positions, np.zeros(1, np.int64), p.n_times),
        slice(p.start, p.stop),
    )
    whole[:] = np.where(noise < 0, -1, 1)
    whole[:, inside] = noise[:, inside]
    whole *= sizes[signals]
    whole -= (whole * unit_line).sum(axis=1, keepdims=True) * unit_line
    power[:] = whole[:, inside] ** 2
    whole += lines[signals]
