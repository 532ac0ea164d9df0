"""Any decomposition of single signals, block by block, without sight of the future."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..backend import Backend, Cost, Job, for_each_length
from ..backend.outputs import clear
from ..backend.settings import current
from ..catalogue import MULTICHANNEL, PER_SIGNAL, function_of
from ..data.arrays import Array
from ..data.checks import check_int, plain
from ..errors import collected_warnings, merged_warnings
from ..inputs.intake import LAST
from ..inputs.make import make_signals
from ..inputs.signals import Gaps
from ..kernels.operation import Output
from ..results.build import run_for_result
from .nested import MiniBatches, Nested, beside_nested, may_run_in_parallel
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
    if not callable(method):
        raise TypeError(f"method must be a function such as gd.emd, got {method!r:.60}")
    gaps = Gaps.NAN if plain(nan_policy) == "propagate" else Gaps.NONE
    signals = make_signals(x, fs=fs, lengths=lengths, axis=axis, nan_policy=nan_policy, gaps=gaps)
    history, block = check_int("history", history), check_int("block", block)
    size = min(history + block, signals.n_times)
    name = getattr(method, "__name__", "")
    is_ours = name in PER_SIGNAL and method is function_of(name)
    keywords = {key: plain(value) for key, value in keywords.items()} if is_ours else keywords
    nested = Nested(method, keywords, signals.fs, current().precision, "window", is_ours)

    def job_for(n_times: int) -> Job:
        if n_times <= history:
            raise ValueError(f"history must be below the {n_times} samples of x, got {history}")
        outputs = {
            "components": Output((n_components, n_times), signals.dtype),
            "residual": Output((n_times,), signals.dtype),
            "n_components": Output((), np.int32),
            "truncated": Output((), np.bool_),
        }
        return Job(
            "rolling",
            outputs,
            _Windows(nested, mini_batches, history, block).work,
            lambda _: beside_nested(mini_batches.cost + Cost(5 * (n_times // block + 1))),
            items_per_signal=-(-(n_times - history) // block),
            samples_per_item=size,
            # A function of the user's need not be safe for threads.
            in_parallel=may_run_in_parallel() and nested.is_ours,
            stays_with_input=not nested.is_ours,
            nanoseconds_per_sample=100 * size / block,
        )

    nested, trial = _tried(nested, size, backend, signals.data)
    n_components = trial.components.shape[-2]
    beside = 2 * signals.chunk_bytes + 10 * signals.n_times
    beside += 0 if signals.lengths is None else (n_components + 1) * signals.signal_bytes
    mini_batches = MiniBatches.of(size, 8 * (2 * n_components + 6), beside)
    parameters = {"method": trial.method, "history": history, "block": block, **trial.parameters}
    job = for_each_length(job_for, signals)
    with merged_warnings():  # each mini-batch of windows has its own
        fields = run_for_result(job, signals, backend, parameters, trial.precision)
    if not is_ours and fields["lineage"]:  # nothing tells one function from another
        fields["lineage"] = fields["lineage"].incomplete()
    return Decomposition(**fields)


def _tried(
    nested: Nested, n_times: int, backend: str | None, like: Array
) -> tuple[Nested, Decomposition]:
    """A run on noise checks the keywords, fixes the seed, and tells the number of components."""
    name = "numpy" if (backend or current().backend) == "numpy" else "auto"
    noise = np.random.default_rng(0).standard_normal((3, n_times))
    n_signals = 1 if nested.is_ours else 2
    with collected_warnings():  # they are not about the user's signals
        trial = nested(name, noise[:n_signals], np.arange(n_signals), like)
        if trial.method in MULTICHANNEL:
            raise ValueError(f"method must decompose each signal alone, unlike {trial.method}")
        if "seed" in trial.parameters and "seed" in inspect.signature(nested.method).parameters:
            nested = replace(nested, keywords=nested.keywords | {"seed": trial.parameters["seed"]})
        if nested.is_ours:
            return nested, trial
        again = nested(name, noise[::2] * [[1], [9]], np.arange(2), like)
    ours = trial.components[0]
    if np.abs(again.components[0] - ours).max() > 1e-6 * np.abs(ours).max():
        raise ValueError(
            "method must give each signal a result that depends on it alone, or the future would "
            "leak: it gets many windows in one batch, as (windows, times). Give any noise a seed"
        )
    return nested, trial


@dataclass(frozen=True)
class _Windows:
    nested: Nested
    mini_batches: MiniBatches
    history: int
    block: int

    def work(self, backend: Backend, x: Array, out: dict[str, Array], first: int) -> None:
        clear(out)
        out["residual"][:, : self.history] = x[:, : self.history]
        n_whole, left = divmod(x.shape[1] - self.history, self.block)
        self._blocks(backend, x, out, first, range(n_whole), self.block)
        self._blocks(backend, x, out, first, range(n_whole, n_whole + bool(left)), left)

    def _blocks(
        self,
        backend: Backend,
        x: Array,
        out: dict[str, Array],
        first: int,
        blocks: range,
        size: int,
    ) -> None:
        xp, n_times = backend.xp, self.history + size
        counts, more = (xp.zeros((len(x), len(blocks)), dtype) for dtype in (np.int32, bool))
        for signal, number, positions in self.mini_batches(backend, first, len(x), blocks):
            windows = _views(xp, x, 0, blocks.stop, self.block, n_times)[signal, number]
            is_valid = xp.isfinite(windows).all(axis=1)
            found = self.nested.within(backend, xp.where(is_valid[:, None], windows, 0), positions)
            spoilt = xp.where(is_valid, 0.0, np.nan).astype(x.dtype)[:, None]
            rows = out["components"][:, : found.components.shape[1]]
            rows, rest = (
                _views(xp, a, self.history, blocks.stop, self.block, size)
                for a in (rows, out["residual"])
            )
            rows[signal, number] = found.components[..., -size:] + spoilt[:, None]
            left = found.residual[:, -size:]
            if not self.nested.is_ours:  # it may have filtered its input
                left = windows[:, -size:] - found.components[..., -size:].sum(axis=1)
            rest[signal, number] = left + spoilt
            counts[signal, number - blocks.start] = found.n_components
            more[signal, number - blocks.start] = found.truncated
        if blocks:
            out["n_components"][:] = xp.maximum(out["n_components"], counts.max(axis=1))
            out["truncated"] |= more.any(axis=1)


def _views(xp: Any, array: Array, start: int, count: int, step: int, size: int) -> Array:
    """Of shape (signals, count, ..., size): stretches of the last axis, without a copy."""
    shape = (len(array), count, *array.shape[1:-1], size)
    strides = (array.strides[0], step * array.strides[-1], *array.strides[1:])
    return xp.lib.stride_tricks.as_strided(array[..., start:], shape, strides)
