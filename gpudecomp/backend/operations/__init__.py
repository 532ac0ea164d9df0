"""The list of batched operations, over which every method is written."""

from typing import Any

from ..operation import Operation
from .emd import EMD
from .spectra import HILBERT_BINS, INSTANTANEOUS, PHASOR_SUMS, SWEEP
from .ssa import SSA

__all__ = ["EMD", "HILBERT_BINS", "INSTANTANEOUS", "OPERATIONS", "PHASOR_SUMS", "SSA", "SWEEP"]

OPERATIONS: tuple[Operation[Any], ...] = (EMD, SSA, INSTANTANEOUS, HILBERT_BINS, PHASOR_SUMS, SWEEP)
