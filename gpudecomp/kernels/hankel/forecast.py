"""Continues each signal from its eigenvectors. All arrays are float64."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...reference.hankel import forecast as reference
from ...reference.hankel.forecast import METHODS, ForecastParameters
from ..examples import Arrays, example_signals
from ..launch import Launcher, Scratch, Width
from ..operation import Operation, Output
from ..source import Kernel

KERNEL = Kernel("forecast")


def forecast_scratch(p: ForecastParameters) -> Scratch:
    counts = p.window, p.window + p.n_steps, p.n_vectors**2, 4 * p.n_vectors
    return Scratch(slow=tuple(8 * count for count in counts))


def forecast(launcher: Launcher, p: ForecastParameters, vectors: Any, **arrays: Any) -> None:
    launcher.launch(
        KERNEL,
        len(vectors),
        forecast_scratch(p),
        Width(p.window // 16, p.window),
        vectors=vectors,
        **arrays,
        window=p.window,
        n_vectors=p.n_vectors,
        n_steps=p.n_steps,
        by_vectors=p.method == "vector",
    )


def _examples(dtype: np.dtype) -> Iterator[tuple[ForecastParameters, Arrays]]:
    ends = example_signals(dtype, 140)
    vectors = np.array([np.linalg.qr(np.roll(ends, k, axis=1).T)[0].T for k in range(3)])
    vectors[1, 1] = 0
    for method in METHODS:
        yield ForecastParameters(140, 3, 4, method), {"vectors": vectors.copy(), "ends": ends}


FORECAST = Operation(
    kernel=KERNEL,
    launch=forecast,
    scratch=forecast_scratch,
    reference=reference.forecast,
    reference_bytes=reference.forecast_bytes,
    outputs=lambda p, dtype: {"values": Output((p.n_steps,), float), "slant": Output((), float)},
    examples=_examples,
)
