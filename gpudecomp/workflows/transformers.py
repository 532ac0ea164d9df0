"""scikit-learn transformers that need no training, on (trials, channels, times)."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from ..backend import Signals
from ..data.arrays import to_host
from ..data.checks import check_choice, check_int
from ..decompose.emd.emd import emd
from ..decompose.emd.memd import memd
from ..decompose.emd.noise_assisted import ceemdan, eemd, masked_emd
from ..decompose.result import Decomposition
from ..decompose.ssa.ssa import mssa, ssa
from ..decompose.ssa.stages import adaptive_ssa, sequential_ssa
from ..decompose.ssa.trend import OnlineSSA, ssa_trend
from .despike import despike

_METHODS: list[Callable[..., Any]] = [
    emd,
    eemd,
    ceemdan,
    masked_emd,
    memd,
    ssa,
    mssa,
    adaptive_ssa,
    sequential_ssa,
]
DECOMPOSITIONS = {method.__name__: method for method in _METHODS}


def check_trials(x: Any, axes: str = "trials, channels, times") -> np.ndarray:
    signals = Signals(x)
    if signals.data.ndim != axes.count(",") + 1:
        raise ValueError(f"X must have the shape ({axes}), got {signals.data.shape}")
    signals.check_finite()
    return to_host(signals.data)


def parts_of(decomposition: Decomposition) -> np.ndarray:
    """The components and then the residual, with shape (..., k + 1, times)."""
    residual = to_host(decomposition.residual)[..., None, :]
    return np.concatenate([to_host(decomposition.components), residual], axis=-2)


class _Stateless(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn nothing: each trial is transformed by itself."""
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return True


class Decompose(_Stateless):
    """Split trials into parts, of shape (trials, channels, components and residual, times).

    ``method`` names one of the library's decompositions, and ``options`` are its keywords.
    """

    def __init__(self, method: str = "emd", options: dict[str, Any] | None = None) -> None:
        self.method, self.options = method, options

    def transform(self, X: Any) -> np.ndarray:
        method = DECOMPOSITIONS[check_choice("method", self.method, DECOMPOSITIONS)]
        return parts_of(method(check_trials(X), **self.options or {}))


class Despike(_Stateless):
    """`despike`, with its further keywords in ``options``."""

    def __init__(
        self, fs: float, f_max: float = 90.0, options: dict[str, Any] | None = None
    ) -> None:
        self.fs, self.f_max, self.options = fs, f_max, options

    def transform(self, X: Any) -> np.ndarray:
        return np.asarray(
            despike(check_trials(X), fs=self.fs, f_max=self.f_max, **self.options or {})
        )


class SSASmoother(_Stateless):
    """The SSA trend of each signal, taken block by block.

    Parameters
    ----------
    window : int
    block : int, optional
        The samples a block. The default is the whole signal.
    history : int, optional
        With it, each block is smoothed online from this many samples before it. Without it, blocks
        are smoothed apart, and are stretched to divide the signal evenly.
    """

    def __init__(
        self, window: int = 100, block: int | None = None, history: int | None = None
    ) -> None:
        self.window, self.block, self.history = window, block, history

    def transform(self, X: Any) -> np.ndarray:
        x = check_trials(X)
        n = x.shape[-1]
        block = n if self.block is None else check_int("block", self.block)
        if self.history is None:
            pieces = [
                ssa_trend(p, window=self.window)
                for p in np.array_split(x, max(1, n // block), axis=-1)
            ]
        else:
            smoother = OnlineSSA(window=self.window, history=self.history)
            pieces = [smoother.update(x[..., t : t + block]) for t in range(0, n, block)]
        return np.concatenate(pieces, axis=-1)


class TimeWindow(_Stateless):
    """Keep the samples from ``start`` up to ``stop``."""

    def __init__(self, start: int = 0, stop: int | None = None) -> None:
        self.start, self.stop = start, stop

    def transform(self, X: Any) -> np.ndarray:
        x = check_trials(X)
        start = check_int("start", self.start, 0, x.shape[-1] - 1)
        stop = (
            x.shape[-1]
            if self.stop is None
            else check_int("stop", self.stop, start + 1, x.shape[-1])
        )
        return x[..., start:stop]


class SegmentMeans(_Stateless):
    """Each channel's mean over consecutive segments of ``length`` samples, as flat features."""

    def __init__(self, length: int | None = None) -> None:
        self.length = length

    def transform(self, X: Any) -> np.ndarray:
        x = check_trials(X)
        n = x.shape[-1]
        length = n if self.length is None else check_int("length", self.length, 1, n)
        segments = x[..., : n // length * length].reshape(len(x), -1, length)
        return np.asarray(segments.mean(axis=-1))
