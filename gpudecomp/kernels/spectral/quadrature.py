"""The Hilbert transform of rows that fit the cache."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from ...reference.spectral import quadrature as reference
from ...reference.spectral.quadrature import QuadratureParameters
from ..examples import Arrays, example_signals
from ..launch import Launcher, Scratch, Width
from ..operation import IN_EITHER_PRECISION, Operation, Output
from ..source import Kernel
from ..transform.sizes import levels_for, spectrum_bytes, transform_scratch, transform_width

KERNEL = Kernel("quadrature")
LONGEST = 2**15
"""Beyond this, a row is better left to a library's FFT than to one team."""

_taps = lru_cache(maxsize=8)(reference.taps)


def _levels(p: QuadratureParameters) -> int:
    return levels_for(2 * p.n_times - 1, p.single)


@lru_cache
def quadrature_scratch(p: QuadratureParameters) -> Scratch:
    size = spectrum_bytes(_levels(p), p.single)
    return transform_scratch(_levels(p), p.single) + Scratch(fast=(size,), slow=(size,))


def _width(p: QuadratureParameters) -> Width:
    return Width(*[transform_width(_levels(p))] * 2)


def quadrature(launcher: Launcher, p: QuadratureParameters, x: Any, shifted: Any) -> None:
    launcher.launch(
        KERNEL,
        len(x),
        quadrature_scratch(p),
        _width(p),
        x=x,
        taps=launcher.constant(_taps(p.n_times)),
        shifted=shifted,
        levels=_levels(p),
        **p._asdict(),
    )


def _examples(dtype: np.dtype) -> Iterator[tuple[QuadratureParameters, Arrays]]:
    """An even and an odd length, which take an odd and an even number of levels."""
    for single, n_times in product((False, True), (128, 211)):
        yield QuadratureParameters(n_times, single), {"x": example_signals(dtype, n_times)}


QUADRATURE = Operation[QuadratureParameters](
    kernel=KERNEL,
    launch=quadrature,
    scratch=quadrature_scratch,
    reference=reference.quadrature,
    reference_bytes=lambda p: reference.bytes_by_fft(reference.padded_size(p.n_times), 8),
    outputs=lambda p, dtype: {"shifted": Output((p.n_times,), dtype)},
    examples=_examples,
    width=_width,
    **IN_EITHER_PRECISION,
)
