"""Any decomposition of long signals, in overlapping blocks."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..backend import Job, Span, Spans, for_each_length
from ..catalogue import MULTICHANNEL
from ..data.arrays import even_ranges
from ..data.checks import check_int
from ..inputs.intake import LAST
from .blockwise import ALONG_TIME, Blockwise, Run, signals_in_blocks
from .nested import name_if_ours
from .result import Decomposition

_FEWEST_IN_A_SPAN = 8
"""Of blocks. Each span of lazy input also decomposes the block before it."""


def segmented(
    method: Callable[..., Any],
    x: Any,
    *,
    block: int,
    overlap: int | None = None,
    fs: float | None = None,
    lengths: Any = None,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
    **keywords: Any,
) -> Decomposition:
    """Decompose long signals in overlapping blocks, so that one signal uses all cores or a GPU.

    Each block is decomposed together with ``overlap`` samples on either side. Neighbouring blocks
    are cross-faded where they meet. Lazy input is also cut along time, so it may exceed the memory.

    EMD with a fixed number of sifts is local: with enough overlap, it gives the modes of the whole
    signal. SSA and VMD are not, and a `DataWarning` tells where neighbouring blocks disagree.

    Parameters
    ----------
    method : callable
        One of the decompositions, such as `emd` or `memd`. A function of your own must decompose
        each signal of a batch alone, as for `rolling`.
    x : array_like or Recording, shape (..., times)
    block : int
        The samples of each block.
    overlap : int, optional
        The samples on either side of a block. Take about ten periods of the slowest component. The
        default is a quarter of the block.
    nan_policy : {"raise", "propagate"}
        With ``"propagate"``, only the blocks that see an invalid sample give NaN.
    fs, lengths, axis, backend
        As for `emd`.
    **keywords
        Those of ``method``. A default that depends on the length is that of one block with its
        overlaps.

    Returns
    -------
    Decomposition
        ``n_components`` is the most of any block, and ``truncated`` whether any block was.

    Examples
    --------
    >>> import numpy as np
    >>> import gpudecomp as gd
    >>> x = gd.simulate.pink_noise(20_000, seed=0)
    >>> modes = gd.segmented(gd.emd, x, block=4000, overlap=1000, max_components=3)
    >>> np.allclose(modes.components, gd.emd(x, max_components=3).components)
    True
    """
    is_multichannel = name_if_ours(method) in MULTICHANNEL
    if is_multichannel and lengths is not None:
        raise ValueError(f"{method.__name__} needs signals of one length, so it takes no lengths")
    kind = {"multichannel": True} if is_multichannel else {"lengths": lengths}
    signals = signals_in_blocks(x, nan_policy, fs=fs, axis=axis, **kind)
    block = check_int("block", block)
    overlap = block // 4 if overlap is None else check_int("overlap", overlap, 0)
    whole = _Layout(signals.n_times, block, overlap)
    blockwise = Blockwise.of("segmented", method, keywords, signals, whole.size, backend)

    def span_of(layout: _Layout, blocks: range) -> Span:
        samples, runs, n_filled = layout.runs(blocks)
        return Span(samples, blockwise.job(runs, n_filled))

    def job_for(n_times: int) -> Job:
        layout = _Layout(n_times, block, overlap)
        return span_of(layout, range(layout.n_blocks)).job

    def spans(n_samples: int) -> list[Span]:
        most = max(_FEWEST_IN_A_SPAN, n_samples // block)
        return [span_of(whole, range(*own)) for own in even_ranges(0, whole.n_blocks, most)]

    job = for_each_length(job_for, signals)
    job = replace(job, spans=Spans(spans, ALONG_TIME)) if signals.lengths is None else job
    return blockwise.result(job, signals, backend, {"block": block, "overlap": overlap})


@dataclass(frozen=True)
class _Layout:
    """Where the blocks of one signal lie.

    All windows have one size, so those at the ends are moved inwards. The last block takes what is
    left, if that is no more than an overlap.
    """

    n_times: int
    block: int
    overlap: int

    @property
    def size(self) -> int:
        return min(self.n_times, self.block + 2 * self.overlap)

    @property
    def n_blocks(self) -> int:
        return 1 if self.size == self.n_times else -(-(self.n_times - self.overlap) // self.block)

    @property
    def half_fade(self) -> int:
        """Two windows share twice the overlap, and are blended over the middle quarter of that."""
        return min(-(-self.overlap // 4), self.block // 2)

    def runs(self, blocks: range) -> tuple[slice, list[Run], int]:
        """From one block's fade up to another's: the input, its runs, and the result's length."""
        half, numbers = self.half_fade, np.arange(max(0, blocks.start - 1), blocks.stop)
        first = blocks.start * self.block - half if blocks.start else 0
        last = blocks.stop * self.block - half if blocks.stop < self.n_blocks else self.n_times
        corners = numbers * self.block
        starts = np.clip(corners - self.overlap, 0, self.n_times - self.size)
        begins, ends = corners + half, corners + self.block + half
        begins[0], ends[-1] = first, last
        fades = np.where(numbers > numbers[0], 2 * half, 0)

        shapes = np.stack([starts - corners, begins - corners, ends - corners, fades], axis=1)
        changes = [0, *np.flatnonzero(np.diff(shapes, axis=0).any(axis=1)) + 1, len(numbers)]
        runs = [
            Run(
                range(int(numbers[k]), int(numbers[stop - 1]) + 1),
                self.block,
                int(starts[k] - starts[0]),
                self.size,
                int(begins[k] - starts[k]),
                int(ends[k] - begins[k]),
                int(begins[k] - first),
                int(fades[k]),
            )
            for k, stop in itertools.pairwise(changes)
        ]
        return slice(int(starts[0]), int(starts[-1]) + self.size), runs, last - first
