"""The list of batched operations, over which every method is written."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..kernels import emd as emd_kernel
from ..kernels import ssa as ssa_kernel
from ..reference import emd as emd_reference
from ..reference import ssa as ssa_reference
from ..reference.emd import EmdParameters
from ..reference.sift import STOP_RULES, StopRule
from ..reference.ssa import SsaParameters
from .job import Output
from .operation import Operation

Arrays = dict[str, np.ndarray]


def _example_signals(dtype: np.dtype, n_times: int = 300) -> np.ndarray:
    """Noise, a quantised walk with plateaus, and a constant."""
    noise = np.random.default_rng(0).standard_normal((2, n_times))
    return np.array([noise[0], np.round(np.cumsum(noise[1])), np.ones(n_times)], dtype)


def _emd_outputs(p: EmdParameters, dtype: np.dtype) -> dict[str, Output]:
    return {
        "components": Output((p.max_components, p.n_times), dtype),
        "residual": Output((p.n_times,), dtype),
        "n_components": Output((), np.int32),
        "truncated": Output((), np.bool_),
        "n_sifts": Output((p.max_components,), np.int32),
        "converged": Output((p.max_components,), np.bool_),
    }


def _emd_examples(dtype: np.dtype) -> Iterator[tuple[EmdParameters, Arrays]]:
    x = _example_signals(dtype)
    for kind in STOP_RULES:
        yield EmdParameters(x.shape[1], 2, StopRule(kind, max_sifts=2)), {"x": x}


EMD = Operation(
    kernel=emd_kernel.KERNEL,
    launch=emd_kernel.emd,
    scratch=emd_kernel.emd_scratch,
    reference=emd_reference.emd,
    reference_bytes=emd_reference.emd_bytes,
    outputs=_emd_outputs,
    examples=_emd_examples,
)


def _ssa_outputs(p: SsaParameters, dtype: np.dtype) -> dict[str, Output]:
    return {
        "components": Output((p.n_channels, p.n_components, p.n_times), dtype),
        "residual": Output((p.n_channels, p.n_times), dtype),
        "singular_values": Output((p.n_components,), dtype),
        "eigenvectors": Output((p.n_components, p.window), dtype),
        "n_components": Output((), np.int32),
        "truncated": Output((), np.bool_),
        "converged": Output((), np.bool_),
    }


def _ssa_examples(dtype: np.dtype) -> Iterator[tuple[SsaParameters, Arrays]]:
    """Products by Gram matrix and by transform, Toeplitz covariances, and several channels."""
    x = _example_signals(dtype, 200)
    x[1] += 1000
    windows = np.array([90, 13, 30], np.int32)
    yield SsaParameters(200, 90, 2), {"x": x, "windows": windows}
    yield SsaParameters(200, 13, 2, toeplitz=True), {"x": x[:1], "windows": windows[1:2]}
    yield SsaParameters(100, 13, 2, n_channels=2), {"x": x[:1], "windows": windows[1:2]}


SSA = Operation(
    kernel=ssa_kernel.KERNEL,
    launch=ssa_kernel.ssa,
    scratch=ssa_kernel.ssa_scratch,
    reference=ssa_reference.ssa,
    reference_bytes=ssa_reference.ssa_bytes,
    outputs=_ssa_outputs,
    examples=_ssa_examples,
)

OPERATIONS: tuple[Operation[Any], ...] = (EMD, SSA)
