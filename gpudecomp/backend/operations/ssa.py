"""The operation of the SSA family."""

from collections.abc import Iterator

import numpy as np

from ...kernels import ssa as ssa_kernel
from ...reference import ssa as ssa_reference
from ...reference.ssa import SsaParameters
from ..job import Output
from ..operation import Operation
from .examples import Arrays, example_signals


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
    x = example_signals(dtype, 200)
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
