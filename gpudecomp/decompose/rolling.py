"""Any decomposition of single signals, block by block, without sight of the future."""

from collections.abc import Callable
from typing import Any

from ..backend import Job, for_each_length
from ..data.checks import check_int
from ..inputs.intake import LAST
from .blockwise import Blockwise, Run, signals_in_blocks
from .nested import name_if_ours
from .result import Decomposition


def rolling(
    method: Callable[..., Any],
    x: Any,
    *,
    history: int,
    block: int = 1,
    fs: float | None = None,
    lengths: Any = None,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
    **keywords: Any,
) -> Decomposition:
    """Decompose each block together with the samples before it, and keep the block's part.

    So no sample of the result depends on anything after the end of its block. The first ``history``
    samples are not decomposed: their components are zero, and the residual holds the input.

    Parameters
    ----------
    method : callable
        Such as `emd`, `ssa` or `vmd`: any function that decomposes each signal of a batch alone.
        It gets a `Recording` whose ``data`` are many windows, as (windows, times). They
        are a NumPy array if ``x`` is on the host, and a CuPy array if it is on a GPU.
    x : array_like or Recording, shape (..., times)
    history, block : int
        In samples. The blocks begin at sample ``history``, and the last may be shorter. Within a
        block, a sample does see the later ones.
    nan_policy : {"raise", "propagate"}
        With ``"propagate"``, only the blocks whose windows hold an invalid sample give NaN.
    fs, lengths, axis, backend
        As for `emd`.
    **keywords
        Those of ``method``.

    Returns
    -------
    Decomposition
        ``n_components`` is the most of any window, and ``truncated`` whether any window was.

    Examples
    --------
    >>> import numpy as np
    >>> import gpudecomp as gd
    >>> x = gd.simulate.pink_noise(600, seed=0)
    >>> past = gd.rolling(gd.emd, x, history=200, block=10, max_components=3).components
    >>> np.array_equal(past[:, 390:400], gd.emd(x[190:400], max_components=3).components[:, -10:])
    True
    """
    name_if_ours(method)
    signals = signals_in_blocks(x, nan_policy, fs=fs, lengths=lengths, axis=axis)
    history, block = check_int("history", history), check_int("block", block)
    size = min(history + block, signals.n_times)
    blockwise = Blockwise.of("rolling", method, keywords, signals, size, backend)

    def job_for(n_times: int) -> Job:
        if n_times <= history:
            raise ValueError(f"history must be below the {n_times} samples of x, got {history}")
        n_whole, left = divmod(n_times - history, block)
        last = n_whole * block
        runs = [
            Run(range(n_whole), block, 0, history + block, history, block, history),
            Run(
                range(n_whole, n_whole + bool(left)),
                block,
                last,
                history + left,
                history,
                left,
                last + history,
            ),
        ]
        return blockwise.job([run for run in runs if run.blocks], n_times)

    job = for_each_length(job_for, signals)
    return blockwise.result(job, signals, backend, {"history": history, "block": block})
