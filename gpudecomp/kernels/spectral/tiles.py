"""The kernels that work sample by sample cut a signal into tiles, one a job."""

from ..launch import Scratch

TILE = 512
"""The samples of one job."""
PHASE_SCRATCH = Scratch(fast=(8 * (TILE + 2),))


def n_tiles(n_times: int) -> int:
    return -(-n_times // TILE)
