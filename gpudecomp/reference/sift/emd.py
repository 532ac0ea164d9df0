"""Empirical mode decomposition (Huang et al., 1998)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..standardise import Floats, standardise
from .extrema import Bools, Ints, Knots, find_extrema
from .sifting import StopRule, sift


@dataclass(frozen=True)
class EmdParameters:
    n_times: int
    max_components: int
    rule: StopRule


def emd(
    p: EmdParameters,
    x: NDArray[Any],
    components: NDArray[Any],
    residual: NDArray[Any],
    n_components: NDArray[Any],
    truncated: NDArray[Any],
    n_sifts: NDArray[Any],
    converged: NDArray[Any],
) -> None:
    """Sift out one mode after another, while what is left still oscillates."""
    rest, units = standardise(x)
    components[:], n_sifts[:], converged[:] = 0, 0, True
    for k, found in enumerate(take_modes(rest, units.round_off, p.max_components, p.rule)):
        rows, modes, n_sifts[rows, k], converged[rows, k] = found
        components[rows, k] = units.scale[rows, None] * modes

    n_components[:] = np.count_nonzero(n_sifts, axis=1)
    restored = units.offset[:, None] + units.scale[:, None] * rest
    residual[:] = np.where(n_components[:, None] > 0, restored, x)
    truncated[:] = has_mode(rest, units.round_off)[0]


def take_modes(
    rest: Floats, round_off: Floats, most: int, rule: StopRule
) -> Iterator[tuple[Bools, Floats, Ints, Bools]]:
    """Subtract up to ``most`` modes from ``rest``. Yield who has each, and what `sift` returns."""
    for _ in range(most):
        more, extrema = has_mode(rest, round_off)
        if not more.any():
            return
        modes, n_sifts, converged = sift(rest[more], extrema, rule)
        rest[more] -= modes
        yield more, modes, n_sifts, converged


def has_mode(rest: Floats, round_off: Floats) -> tuple[Bools, Knots]:
    """Tell which signals have three extrema and vary beyond round-off, and give their extrema."""
    extrema = find_extrema(rest)
    more = (extrema.sizes >= 3) & (np.ptp(rest, axis=1) > round_off)
    return more, extrema.select(more)


def emd_bytes(p: EmdParameters) -> tuple[int, int]:
    """The temporary memory if every sample is an extremum."""
    return 256 * (p.n_times + 16), 0
