"""The sizes of a ``Transform`` in transform.hpp."""

from ..launch import Scratch

FEWEST_LEVELS = 5


def levels_for(n_values: int) -> int:
    """The fewest that hold so many real values, or half as many complex ones."""
    return max(FEWEST_LEVELS, (n_values - 1).bit_length() - 1)


def spectrum_bytes(levels: int) -> int:
    return 16 << levels


def transform_scratch(levels: int) -> Scratch:
    """Its twiddles."""
    return Scratch(slow=(24 << levels,))


def transform_width(levels: int) -> int:
    """The butterflies of a pass."""
    return 1 << levels - 2
