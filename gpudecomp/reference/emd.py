"""Empirical mode decomposition (Huang et al., 1998)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .extrema import Bools, Knots, find_extrema
from .sift import StopRule, sift
from .standardise import Floats, standardise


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
    components[:], n_components[:], n_sifts[:], converged[:] = 0, 0, 0, True

    more, extrema = has_mode(rest, units.round_off)
    for k in range(p.max_components):
        if not more.any():
            break
        modes, n_sifts[more, k], converged[more, k] = sift(rest[more], extrema, p.rule)
        components[more, k] = units.scale[more, None] * modes
        rest[more] -= modes
        n_components += more
        more, extrema = has_mode(rest, units.round_off)

    restored = units.offset[:, None] + units.scale[:, None] * rest
    residual[:] = np.where(n_components[:, None] > 0, restored, x)
    truncated[:] = more


def has_mode(rest: Floats, round_off: Floats) -> tuple[Bools, Knots]:
    """Tell which signals have three extrema and vary beyond round-off, and give their extrema."""
    extrema = find_extrema(rest)
    more = (extrema.sizes >= 3) & (np.ptp(rest, axis=1) > round_off)
    return more, extrema.select(more)


def emd_bytes(p: EmdParameters) -> tuple[int, int]:
    """The temporary memory if every sample is an extremum."""
    return 256 * (p.n_times + 16), 0
