"""Calls a decomposition from within a job, on many signals that it makes of each of its own."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..backend import Backend, Cost
from ..backend.memory import DEFAULT_LIMIT, LimitError
from ..backend.settings import Settings, applied, config, current, thread_count
from ..data.arrays import Array, device_of, even_ranges, placed_like
from ..data.axes import Axes, Axis, Role
from ..data.labels import ITEM, Labels
from ..data.recording import Recording
from .result import Decomposition

_SAMPLES_PER_CALL = 2**16
"""Enough to hide what a call costs by itself."""


@dataclass(frozen=True)
class Nested:
    """A method with its keywords."""

    method: Callable[..., Any]
    keywords: dict[str, Any]
    fs: float | None
    precision: str
    noun: str
    """What messages call an item."""
    is_ours: bool = True
    """Unlike a user's function, ours treat each signal alone, and take any kind of array."""

    def within(self, backend: Backend, x: Array, positions: np.ndarray) -> Decomposition:
        """From a job's work, with the threads of its worker."""
        with config(threads=min(backend.n_teams, thread_count())):
            return self(backend.name, x, positions, backend.signals.data)

    def __call__(
        self, backend_name: str, x: Array, positions: np.ndarray, users_array: Array
    ) -> Decomposition:
        """The result lies where ``x`` does. A user's function gets the kind of ``users_array``.

        ``positions`` come from `MiniBatches`. They take the place of those in the batch, for noise.
        """
        given = x if self.is_ours else placed_like(x, users_array)
        axes = Axes(
            (Axis(self.noun, Role.OTHER, len(x)),),
            (Axis("time", Role.TIME, x.shape[1]),),
            {ITEM: Labels((self.noun,), positions)},
            self.fs,
        )
        limit = current().memory_limit
        settings = Settings(
            backend_name, current().threads, limit and max(1, limit // 2), False, self.precision
        )
        try:
            with applied(settings), device_of(given):
                result = self.method(Recording._of(given, axes), **self.keywords)
        except LimitError as error:
            raise LimitError(2 * error.args[0], limit) from None
        if not isinstance(result, Decomposition) or result.residual.shape != x.shape:
            raise TypeError(f"method must give a decomposition of its input, got {result!r:.100}")
        if self.is_ours:
            return result
        return result._with({k: placed_like(a, x) for k, a in result.compute()._arrays().items()})


def beside_nested(cost: Cost) -> Cost:
    """A job leaves half of the memory to the calls that it makes."""
    return cost + cost


def may_run_in_parallel() -> bool:
    """Not under a limit of the user's, of which each worker's calls would take half."""
    return current().memory_limit is None


@dataclass(frozen=True)
class MiniBatches:
    """A chunk's items are worked on a few at a time, so memory does not depend on their number."""

    item_bytes: int
    n_spare: int
    """The items of a mini-batch, beyond one for each team."""

    @classmethod
    def of(cls, n_times: int, bytes_per_sample: int, beside: int) -> "MiniBatches":
        """``beside`` is at least what the job needs for one signal, apart from its items.

        Spare items get a share of what a user's limit leaves beyond that, so they never break it.
        """
        room = DEFAULT_LIMIT
        if limit := current().memory_limit:
            room = max(0, limit - beside - 2 * n_times * bytes_per_sample)
        room //= 4 * bytes_per_sample
        return cls(n_times * bytes_per_sample, min(_SAMPLES_PER_CALL, room) // n_times)

    @property
    def cost(self) -> Cost:
        return Cost(per_team=self.item_bytes, once=self.n_spare * self.item_bytes)

    def __call__(
        self, backend: Backend, first: int, n_signals: int, items: range
    ) -> Iterator[tuple[Array, Array, np.ndarray]]:
        """Yield each mini-batch: its items' signals in the chunk, their numbers and positions."""
        numbers, place = backend.numbers(first, n_signals), backend.xp.asarray
        size = (self.n_spare // backend.n_teams + 1) * backend.n_teams
        for start, stop in even_ranges(0, n_signals * len(items), size):
            signal, item = np.divmod(np.arange(start, stop), len(items))
            item += items.start
            yield place(signal), place(item), numbers[signal] << 32 | item
