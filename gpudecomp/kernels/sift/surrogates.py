"""Surrogates of a background, from the noise of the ensembles. The arrays are float64."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...reference.sift import surrogates as reference
from ...reference.sift.surrogates import SurrogateParameters
from ..examples import Arrays, example_signals
from ..launch import Launcher, Scratch
from ..operation import Operation, Output
from ..source import Kernel
from .noise import EXAMPLE_POSITIONS, EXAMPLE_SEED, signed_seed

KERNEL = Kernel("surrogates")


def surrogates(launcher: Launcher, p: SurrogateParameters, **arrays: Any) -> None:
    numbers = vars(p) | {"seed": signed_seed(p.seed)}
    launcher.launch(
        KERNEL, len(arrays["positions"]), Scratch(), p.n_times // 4, **arrays, **numbers
    )


def _examples(dtype: np.dtype) -> Iterator[tuple[SurrogateParameters, Arrays]]:
    x = example_signals(dtype, 133)
    arrays = {"sizes": abs(x[:2]), "lines": x[1:], "unit_line": x[0] / 12}
    yield (
        SurrogateParameters(133, 7, 120, EXAMPLE_SEED),
        {"positions": EXAMPLE_POSITIONS, "signals": np.array([1, 0, 1], np.int64), **arrays},
    )


SURROGATES = Operation[SurrogateParameters](
    kernel=KERNEL,
    launch=surrogates,
    scratch=lambda p: Scratch(),
    reference=reference.surrogates,
    reference_bytes=lambda p: (64 * (p.n_times + 4), 0),
    outputs=lambda p, dtype: {
        "whole": Output((p.n_times,), float),
        "power": Output((p.stop - p.start,), float),
    },
    examples=_examples,
)
