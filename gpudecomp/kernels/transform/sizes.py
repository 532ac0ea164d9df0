"""The sizes of a ``Transform`` in transform.hpp."""

from ..launch import Scratch


def levels_for(n_values: int, single: bool = False) -> int:
    """The fewest that hold so many real values, or half as many complex ones."""
    return max(5 + single, (n_values - 1).bit_length() - 1)


def spectrum_bytes(levels: int, single: bool = False) -> int:
    return 16 << levels - single


def transform_scratch(levels: int, single: bool = False) -> Scratch:
    """Its twiddles."""
    return Scratch(slow=(24 << levels - single,))


def transform_width(levels: int) -> int:
    """The butterflies of a pass."""
    return 1 << levels - 2
