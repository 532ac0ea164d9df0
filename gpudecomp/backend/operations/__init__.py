"""The list of batched operations, over which every method is written."""

from typing import Any

from ..operation import Operation
from .emd import EMD
from .ensembles import DIRECTIONS, MEMBERS, NOISE, SURVEY
from .spectra import HILBERT_BINS, INSTANTANEOUS, PHASOR_SUMS, SWEEP
from .ssa import SSA

__all__ = [
    "DIRECTIONS",
    "EMD",
    "HILBERT_BINS",
    "INSTANTANEOUS",
    "MEMBERS",
    "NOISE",
    "OPERATIONS",
    "PHASOR_SUMS",
    "SSA",
    "SURVEY",
    "SWEEP",
]

OPERATIONS: tuple[Operation[Any], ...] = (
    EMD,
    MEMBERS,
    NOISE,
    SURVEY,
    DIRECTIONS,
    SSA,
    INSTANTANEOUS,
    HILBERT_BINS,
    PHASOR_SUMS,
    SWEEP,
)
