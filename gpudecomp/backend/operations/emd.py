"""The operations of the EMD family."""

from collections.abc import Iterator

import numpy as np

from ...kernels import emd as emd_kernel
from ...reference import emd as emd_reference
from ...reference.emd import EmdParameters
from ...reference.sift import STOP_RULES, StopRule
from ..job import Output
from ..operation import Operation
from .examples import Arrays, example_signals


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
    x = example_signals(dtype)
    for kind in STOP_RULES:
        yield EmdParameters(x.shape[1], 2, StopRule(kind, max_sifts=2)), {"x": x}
    yield EmdParameters(x.shape[1], 2, StopRule(max_sifts=2, precision="single")), {"x": x[::2]}


EMD = Operation(
    kernel=emd_kernel.KERNEL,
    launch=emd_kernel.emd,
    scratch=emd_kernel.emd_scratch,
    reference=emd_reference.emd,
    reference_bytes=emd_reference.emd_bytes,
    outputs=_emd_outputs,
    examples=_emd_examples,
    in_single=lambda p: p.rule.precision == "single",
)
