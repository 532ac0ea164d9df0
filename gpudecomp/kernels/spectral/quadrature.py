"""The Hilbert transform of rows that fit the cache."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from ...reference.spectral import quadrature as reference
from ..examples import Arrays, example_signals
from ..launch import Launcher, Scratch
from ..operation import Operation, Output
from ..source import Kernel
from ..transform.sizes import levels_for, spectrum_bytes, transform_scratch, transform_width

KERNEL = Kernel("quadrature")
LONGEST = 2**15
"""Beyond this, a row is better left to a library's FFT than to one team."""

_taps = lru_cache(maxsize=8)(reference.taps)


@lru_cache
def quadrature_scratch(n_times: int) -> Scratch:
    levels = levels_for(2 * n_times - 1)
    size = spectrum_bytes(levels)
    return transform_scratch(levels) + Scratch(fast=(size,), slow=(size,))


def quadrature(launcher: Launcher, n_times: int, x: Any, shifted: Any) -> None:
    levels = levels_for(2 * n_times - 1)
    launcher.launch(
        KERNEL,
        len(x),
        quadrature_scratch(n_times),
        transform_width(levels),
        x=x,
        taps=launcher.constant(_taps(n_times)),
        shifted=shifted,
        n_times=n_times,
        levels=levels,
    )


def _examples(dtype: np.dtype) -> Iterator[tuple[int, Arrays]]:
    """An even and an odd length, which take an odd and an even number of levels."""
    for n_times in (128, 211):
        yield n_times, {"x": example_signals(dtype, n_times)}


QUADRATURE = Operation[int](
    kernel=KERNEL,
    launch=quadrature,
    scratch=quadrature_scratch,
    reference=reference.quadrature,
    reference_bytes=lambda n_times: reference.bytes_by_fft(reference.padded_size(n_times), 8),
    outputs=lambda n_times, dtype: {"shifted": Output((n_times,), dtype)},
    examples=_examples,
)
