"""The single cycles of a mode, and their shapes (Quinn et al., 2021)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from ..adapters.pandas import to_rows
from ..backend import Backend, Cost, Job, for_each_length, run_job
from ..backend.lazy.graphs import computed_blocks
from ..backend.outputs import allocate
from ..backend.settings import thread_count
from ..backend.workers import parallel_for
from ..data.arrays import Array, chunk_of, device_of, fill_nan, namespace, placed_like, to_host
from ..data.axes import Axes, Axis, Role
from ..data.bad_segments import good_times
from ..data.checks import check_int, plain, require_rate
from ..data.labels import CHANNEL_NAME, COORDINATE, Labels
from ..data.rows import axes_of_rows, signal_labels
from ..decompose.quadrature import quadrature, quadrature_cost
from ..errors import merged_warnings
from ..inputs.intake import LAST
from ..inputs.signals import Signals
from ..kernels.spectral.cycles import CYCLES, cycles_begin, limits_of_cycles
from ..kernels.spectral.instantaneous import INSTANTANEOUS
from ..kernels.spectral.tiles import TILE
from ..plot.cycles import plot_cycles
from ..reference.spectral.cycles import MEASURES, phases_of
from ..reference.spectral.instantaneous import InstantaneousParameters
from ..results.base import Result
from ..results.build import provenance
from ..results.kinds import along, kind
from .hilbert import IN_CACHE, precision_of, signals_or_components, two_or_more

_COLUMNS = ("start", *MEASURES[1:], "is_good")


@kind("cycles")
class Cycles(Result):
    """A table with a row for each cycle, in the order of the signals and then of time.

    Pick rows as in ``table[table.is_good]``, ``table["left"]`` or ``table.pick("Oz")``.

    Attributes
    ----------
    start, duration : array, shape (cycles,)
        In seconds, from one ascending zero crossing to the next.
    amplitude : array, shape (cycles,)
        The largest instantaneous one.
    peak_to_trough, ascent_to_descent : array, shape (cycles,)
        The shares of the duration that are spent above zero, and rising. A sine has 0.5.
    is_good : array of bool, shape (cycles,)
        Whether the phase rises throughout, outside every segment that is marked as bad.
    frequency : array, shape (cycles, phases)
        The instantaneous frequency in Hz at each of `phases`, and NaN unless the cycle is good.
    """

    frequency: Array = along("phase")
    start: Array = along()
    duration: Array = along()
    amplitude: Array = along()
    peak_to_trough: Array = along()
    ascent_to_descent: Array = along()
    is_good: Array = along()

    @property
    def phases(self) -> np.ndarray:
        """In radians from the ascending zero crossing, so that the peak is near pi / 2."""
        return phases_of(self.frequency.shape[-1])

    def __repr__(self) -> str:
        n_good = int(to_host(self.is_good).sum())
        return f"<Cycles on {self.backend}: {self.start.size} rows, of which {n_good} are good>"

    def pick(self, channels: Sequence[str | int] | str | int) -> Self:
        """Keep the cycles of some channels, given by name or by index from 0."""
        known, wanted = (
            self.parameters["channels"],
            np.ravel(np.array(plain(channels), object)).tolist(),
        )
        places = range(len(known)) if known and isinstance(known[0], str) else ()
        wanted = [known[each] if each in places else each for each in wanted]
        labels = self.axes.labels.get(CHANNEL_NAME) or self.axes.labels.get(COORDINATE + "channel")
        if labels is None or not set(wanted) <= set(known):
            raise ValueError(f"channels must be among {known}, got {channels!r}")
        return self[np.broadcast_to(np.isin(labels.values, wanted), self.batch_shape)]

    def to_dataframe(self) -> Any:
        """Give a pandas DataFrame with a row for each cycle: its signal, and then its measures."""
        return to_rows({name: getattr(self, name) for name in _COLUMNS}, self.axes)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the good cycles' median frequency by phase, and return the Matplotlib axes."""
        profiles = to_host(self.frequency).reshape(-1, len(self.phases))
        return plot_cycles(profiles[to_host(self.is_good).ravel()], self.phases, self.axes, ax)


def cycles(
    x: Any,
    *,
    fs: float | None = None,
    n_phases: int = 48,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
) -> Cycles:
    """Find each whole cycle of a mode from its Hilbert phase, and measure its shape.

    The table's length depends on the values, so lazy input is computed at once, chunk by chunk.

    Parameters
    ----------
    x : array_like, Recording or Decomposition, shape (..., times)
        One oscillation about zero, such as a mode or a band. Of a decomposition, every component
        is taken.
    fs : float
        The sampling rate in Hz, unless ``x`` has one.
    n_phases : int
        The number of phases at which the instantaneous frequency is given.
    axis, nan_policy, backend
        As for `emd`. With ``"propagate"``, an invalid signal has no cycles.

    Examples
    --------
    >>> import numpy as np
    >>> table = cycles(np.cos(2 * np.pi * 8 * np.arange(500) / 500), fs=500)
    >>> len(table), float(table.start[0].round(5)), float(table.duration.mean().round(5))
    (7, 0.09375, 0.125)
    """
    signals = signals_or_components(x, axis, fs=fs, nan_policy=nan_policy)
    rate, n_phases = require_rate(signals.fs), check_int("n_phases", n_phases, 1, 10_000)
    pieces: list[_Piece] = []
    with merged_warnings():
        for block in computed_blocks(signals):
            job = for_each_length(lambda n: _job(n, n_phases, rate, signals, pieces), block)
            _, ran_on = run_job(job, block, backend)
    with device_of(home := chunk_of(signals.data)):
        numbers, limits, table = _joined(pieces, signals, n_phases)
        xp, measures = namespace(home), dict(zip(MEASURES, table.pop("measures").T, strict=True))
        start = signals.axes.tmin + (xp.asarray(limits[:, 0]) - measures.pop("lead")) / rate
        measures["duration"] = measures["duration"] / rate
        is_good = table["is_good"]
        if (good := good_times(signals.axes)) is not None:
            is_good &= xp.asarray(_is_unmarked(good, signals, numbers, limits))
            fill_nan(table["profiles"], ~is_good)
        columns = {name: column.astype(signals.dtype) for name, column in measures.items()}
    axes, channels = _axes_of_cycles(signals.axes, numbers, n_phases)
    fields = provenance(
        "cycles", {"n_phases": n_phases, "channels": channels}, ran_on, signals, axes
    )
    return Cycles(
        frequency=table["profiles"],
        start=start,
        is_good=is_good,
        precision=precision_of(x),
        **columns,
        **fields,
    )


class _Piece(NamedTuple):
    """The cycles of some signals."""

    signals: np.ndarray
    numbers: np.ndarray
    """Each cycle's signal."""
    limits: np.ndarray
    """Each cycle's first sample in it, and the one after its last."""
    arrays: dict[str, Array]


def _job(n_times: int, n_phases: int, rate: float, signals: Signals, pieces: list[_Piece]) -> Job:
    p = InstantaneousParameters(two_or_more(n_times), rate)

    def work(backend: Backend, chunk: Array, out: dict[str, Array], first: int) -> None:
        x = chunk.astype(float, copy=False)
        turned = {"x": -quadrature(backend, x), "quadrature": x}  # which gives the phase of a sine
        values = backend.produce(INSTANTANEOUS, p, len(x), **turned)
        firsts, counts = limits_of_cycles(to_host(cycles_begin(backend.xp, values["phase"])))
        limits = {"firsts": backend.xp.asarray(firsts), "counts": backend.xp.asarray(counts)}
        found = backend.produce(CYCLES, n_phases, len(firsts), **limits, x=x, **values)
        found["profiles"] = found["profiles"].astype(chunk.dtype, copy=False)
        fill_nan(found["profiles"], ~found["is_good"])
        own, (rows, starts) = backend.numbers(first, len(x)), np.divmod(firsts, n_times)
        arrays = {name: placed_like(array, signals.data) for name, array in found.items()}
        pieces.append(_Piece(own, own[rows], np.c_[starts, starts + counts], arrays))

    own = Cost((120 + 8 * n_phases) * n_times)  # for cycles of two samples
    return Job(
        "cycles",
        {},
        work,
        lambda backend: backend.cost(INSTANTANEOUS, p) + quadrature_cost(backend, signals) + own,
        samples_per_team=IN_CACHE,
        items_per_signal=1 + n_times // TILE,
        samples_per_item=TILE,
        nanoseconds_per_sample=0,
    )


def _joined(
    pieces: list[_Piece], signals: Signals, n_phases: int
) -> tuple[np.ndarray, np.ndarray, dict[str, Array]]:
    """In the order of the signals. Each piece is freed once it is copied.

    A chunk that had to be tried again, as on a full GPU, leaves several; the last one counts.
    """
    xp, (owner, counts) = namespace(chunk_of(signals.data)), np.zeros((2, signals.n_signals), int)
    for k, piece in enumerate(pieces):
        owner[piece.signals], counts[piece.signals] = k, 0
        np.add.at(counts, piece.numbers, 1)
    offsets, n_cycles = np.cumsum(counts) - counts, int(counts.sum())
    outputs = dict(CYCLES.outputs(n_phases, signals.dtype))
    outputs["profiles"] = outputs["profiles"]._replace(dtype=signals.dtype)
    table, limits = allocate(outputs, xp, n_cycles), np.empty((n_cycles, 2), int)

    def place(numbered: tuple[int, _Piece]) -> None:
        k, piece = numbered
        kept = np.flatnonzero(owner[piece.numbers] == k)
        numbers = piece.numbers[kept]
        rows = offsets[numbers] + np.arange(len(kept)) - np.searchsorted(numbers, numbers)
        limits[rows] = piece.limits[kept]
        is_one_run = 0 < len(kept) == len(piece.numbers) == rows[-1] + 1 - rows[0]
        for name, array in piece.arrays.items():
            if is_one_run:
                table[name][int(rows[0]) : int(rows[-1]) + 1] = array
            else:
                table[name][xp.asarray(rows)] = array[xp.asarray(kept)]

    n_workers = min(thread_count(), len(pieces)) if xp is np else 1
    parallel_for(place, ((k, pieces.pop()) for k in reversed(range(len(pieces)))), n_workers)
    return np.arange(signals.n_signals).repeat(counts), limits, table


def _is_unmarked(
    good: np.ndarray, signals: Signals, numbers: np.ndarray, limits: np.ndarray
) -> np.ndarray:
    n_bad = np.broadcast_to((~good).cumsum(axis=-1), signals.data.shape)
    at = np.unravel_index(numbers, signals.batch_shape) if signals.batch_shape else ()
    return np.asarray(n_bad[(*at, limits[:, 1] - 1)] == n_bad[(*at, limits[:, 0] - 1)])


def _axes_of_cycles(axes: Axes, numbers: np.ndarray, n_phases: int) -> tuple[Axes, list[Any]]:
    """Give each row its signal's labels and a coordinate for each batch axis; list the channels."""
    labels = signal_labels(axes)
    channels = labels.get(CHANNEL_NAME) or labels.get(COORDINATE + "channel")
    whole = replace(
        axes_of_rows(axes, numbers, "cycle"), own=(Axis("phase", Role.OTHER, n_phases),)
    )
    whole = whole.labelled({COORDINATE + "phase": Labels(("phase",), phases_of(n_phases))})
    return whole, [] if channels is None else list(dict.fromkeys(channels.values.ravel().tolist()))
