"""A method's input: checked once, then handed out in contiguous chunks."""

import math
from typing import Any

import numpy as np

from ..data.arrays import Array, device_of, is_on_device, namespace, permuted, take_signals, to_host
from ..data.axes import Role
from ..data.bad_segments import good_times
from ..data.checks import Default, check_choice, check_number
from ..data.labels import ITEM
from ..data.lengths import cropped, inside, lengths_of, with_lengths
from ..data.names import place_in_words
from ..inputs.coerce import as_good_samples
from ..inputs.intake import take_in
from ..inputs.masks import laid_out
from ..inputs.warnings import warn_of_mixed_channels, warn_of_short_time_axis
from .memory import DEFAULT_LIMIT
from .settings import current
from .workers import parallel_for

MAX_TIMES = 2**29  # the kernels count a signal's samples, mirrored ones too, in 32 bits
NAN_POLICIES = ("raise", "propagate")
WHOLE = object()
Which = slice | np.ndarray
"""Signals, by their numbers."""
_SCAN_BYTES = 2**24


class Signals:
    """A batch of signals. The input is never changed, and never copied as a whole.

    Attributes
    ----------
    data : array
        With time last.
    axes : Axes
        Those of ``data``.
    batch_shape : tuple of int
        The shape without the axes of one signal. Signals are numbered in C order over it.
    signal_shape : tuple of int
        ``(times,)``, or ``(channels, times)`` for a method that takes channels together.
    dtype : numpy.dtype
        float32 or float64: the type of the chunks and of the result.
    """

    def __init__(
        self,
        x: Any,
        *,
        fs: float | None = None,
        axis: int = -1,
        nan_policy: str = "raise",
        lengths: Any = WHOLE,
        multichannel: bool = False,
        with_components: bool = False,
        may_be_short: bool = False,
    ) -> None:
        """A method that gives ``lengths``, even as None, takes signals of unequal length.

        A ``multichannel`` signal is a trial's channels. With ``with_components`` it is the last
        two axes, whatever they are.
        """
        self.nan_policy = check_choice("nan_policy", nan_policy, NAN_POLICIES)
        self.data: Array
        self.data, self._mask, self.axes, self._order, self._keeps_layout, self.lineage = take_in(
            x, axis, fs
        )
        if lengths is not None and lengths is not WHOLE:
            self.axes = with_lengths(self.axes, lengths, self._order[:-1])
        if lengths is WHOLE and (own := lengths_of(self.axes)) is not None:
            self._crop_to_one_length(own)
        self.xp = namespace(self.data)
        self.fs = self.axes.fs
        self.good: Array | None = None
        self.gaps_allowed = False
        self.nan_is_gap = False
        self.invalid: Array | None = None
        """After `check_finite`: which signals get NaN for a result, or None if none does."""

        self.signal_shape: tuple[int, ...] = self.data.shape[-1:]
        given = tuple(self.data.shape[k] for k in np.argsort(self._order))
        if multichannel:
            if self.data.ndim < 2:
                raise ValueError(f"x must have the shape (..., channels, times), got {given}")
            self._put_channels_last()
        if multichannel or with_components:
            self.signal_shape = self.data.shape[-2:]
        self.n_times: int = self.data.shape[-1]
        self.n_channels: int = math.prod(self.signal_shape[:-1])
        self.signal_size: int = self.n_channels * self.n_times
        if not 1 <= self.signal_size <= MAX_TIMES:
            where = "over its channels" if multichannel else f"along axis {self._order[-1]}"
            raise ValueError(f"x must have 1 to {MAX_TIMES} samples {where}, got shape {given}")
        if isinstance(axis, Default) and not may_be_short:
            warn_of_short_time_axis(self.axes, given, self._order[-1])
        is_single = self.data.dtype.kind == "f" and self.data.dtype.itemsize == 4
        self.dtype: np.dtype = np.dtype(np.float32 if is_single else np.float64)
        self._note_batch()

    def _crop_to_one_length(self, lengths: np.ndarray) -> None:
        if lengths.min() < (n_times := int(lengths.max())):
            raise ValueError(
                "this method needs signals of one length, got a ragged batch: cut them to the "
                "shortest, or make one call for each length"
            )
        self.data, self.axes = self.data[..., :n_times], cropped(self.axes, n_times)
        self._mask = None if self._mask is None else self._mask[..., :n_times]

    def __getstate__(self) -> dict[str, Any]:
        """A job that mentions its signals goes to Dask's workers without their samples."""
        heavy = ("data", "axes", "lineage", "good", "xp")
        return {k: v for k, v in vars(self).items() if k not in heavy}

    def as_given(self, array: Array) -> Array:
        """Lay out an array that is shaped like `data` as the input was."""
        return permuted(array, np.argsort(self._order).tolist()) if self._keeps_layout else array

    def put_trials_first(self) -> int:
        """Make the axis that an average runs over the first. Give 1, or 0 if there is none."""
        place = self.axes.axis_of_trials()
        if place is None or place >= len(self.batch_shape):
            return 0
        if place:
            self._move(place, 0)
            self._note_batch()
        return 1

    def _put_channels_last(self) -> None:
        last, place = len(self.axes.batch) - 1, self.axes.find(Role.CHANNEL, stated=True)
        axis = self.axes.batch[last]
        if place is not None:
            self._move(place, last)
            warn_of_mixed_channels(self.axes)
        elif axis.role is Role.TRIAL and axis.is_stated:
            self._move(max(0, last - 1), last)
        elif not axis.is_stated:
            axis = axis._replace(name="channel", role=Role.CHANNEL)
            self.axes = self.axes.with_dims((*self.axes.batch[:last], axis), self.axes.own)

    def _move(self, old: int, new: int) -> None:
        """Move a batch axis."""
        places = list(range(self.data.ndim))
        places.insert(new, places.pop(old))
        self._order = tuple(self._order[k] for k in places)
        self.axes = self.axes.with_dims([self.axes.batch[k] for k in places[:-1]], self.axes.own)
        self.data, self._mask, self.good = (
            None if a is None else permuted(a, places) for a in (self.data, self._mask, self.good)
        )

    def _note_batch(self) -> None:
        self.batch_shape: tuple[int, ...] = self.data.shape[: -len(self.signal_shape)]
        self._corner, self._whole = (0,) * len(self.batch_shape), self.batch_shape
        self.lengths: np.ndarray | None = None if self.gaps_allowed else lengths_of(self.axes)
        """For each signal in turn, or None if all are whole. What lies beyond is never used."""
        if self.lengths is not None:
            self.lengths = self.lengths.reshape(len(self), -1)[:, 0].astype(np.int32)

    def place(self, corner: tuple[int, ...], whole: tuple[int, ...]) -> None:
        """Say that these signals are a block of a larger batch."""
        self._corner, self._whole = corner, whole

    def start_at(self, tmin: float | None) -> float:
        """Take the ``tmin`` keyword, and give it or else the data's own start."""
        if tmin is not None:
            self.axes = self.axes.retimed(self.fs, check_number("tmin", tmin))
        return self.axes.tmin

    def allow_gaps(self, mask: Any) -> bool:
        """Let chunks hold NaN where ``mask`` is false, or ``x`` masked or bad. Tell if they can."""
        self.gaps_allowed = True
        self._leave_out_by(mask)
        lengths, self.lengths = lengths_of(self.axes), None  # from here on they are gaps
        self.leave_out(good_times(self.axes))
        self.leave_out(None if lengths is None else inside(lengths, self.n_times))
        return self.good is not None or self._mask is not None

    def leave_out(self, good: np.ndarray | None) -> None:
        """Make gaps of the samples for which ``good``, with time last, is false."""
        if good is not None:
            with device_of(self.data):
                placed = as_good_samples(good, self.data)
                self.good = placed if self.good is None else self.good & placed

    def take_nan_as_gaps(self, mask: Any) -> None:
        """Let chunks hold NaN where ``x`` does, where it is masked, and where ``mask`` is false.

        With ``"propagate"``, infinite samples are left to the job too.
        """
        self.nan_is_gap = True
        self._leave_out_by(mask)

    @property
    def _takes_gaps(self) -> bool:
        return self.gaps_allowed or self.nan_is_gap

    def _leave_out_by(self, mask: Any) -> None:
        if mask is not None:
            self.good = laid_out(mask, self.data, self.axes, self._order, self._keeps_layout)

    def __len__(self) -> int:
        return math.prod(self.batch_shape)

    @property
    def signal_bytes(self) -> int:
        return self.signal_size * self.dtype.itemsize

    @property
    def chunk_bytes(self) -> int:
        """The memory a signal that `chunk` may need: a gathered copy, and two converted ones."""
        return int(self.signal_size * self.data.dtype.itemsize) + 2 * self.signal_bytes

    def chunk(self, which: Which) -> Array:
        """Some signals, contiguous, with zeros in place of the invalid ones."""
        rows = self._converted(which)
        if self._takes_gaps and (good := self._good_samples(which)) is not None:
            rows = self.xp.where(good, rows, self.dtype.type(np.nan))
        if self.invalid is not None:
            rows = self.xp.where(self.invalid[which, None], self.dtype.type(0), rows)
        return rows.reshape(len(rows), *self.signal_shape)

    def as_parameter(self, given: Any, used: Any) -> Any:
        """What to record for a keyword whose default depends on the length, and so may vary."""
        return None if given is None and self.lengths is not None else used

    def in_words(self, signal: int) -> str:
        """Such as "trial 3, channel 1 (Cz)"."""
        if ITEM in self.axes.labels:
            source, item = divmod(int(self.positions(np.array([signal]))[0]), 2**32)
            return f"{self.axes.names[0]} {item} of signal {source}"
        index = np.add(np.unravel_index(signal, self.batch_shape), self._corner).tolist()
        return place_in_words(self.axes, index) or "the signal"

    def positions(self, numbers: np.ndarray) -> np.ndarray:
        """Those of some signals in the whole batch, on which their noise depends."""
        if ITEM in self.axes.labels:
            return np.asarray(self.axes.labels[ITEM].values[numbers], np.int64)
        if self._whole == self.batch_shape:
            return numbers
        index = np.array(np.unravel_index(numbers, self.batch_shape)) + np.c_[list(self._corner)]
        return np.asarray(np.ravel_multi_index(tuple(index), self._whole), np.int64)

    def check_finite(self, n_threads: int = 1) -> None:
        """Apply ``nan_policy`` to NaN, infinite and masked samples. It waits once for a GPU."""
        if self.data.dtype.kind != "f" and self._mask is None:
            return
        if self.nan_is_gap and self.nan_policy == "propagate":
            return
        with device_of(self.data):
            self._note_invalid(self._valid_signals(n_threads))

    def _note_invalid(self, valid: Array) -> None:
        known = to_host(valid)
        if known.all():
            return
        if self.nan_policy == "raise":
            raise ValueError(self._describe_invalid(int(np.argmin(known))))
        self.invalid = ~valid

    def _valid_signals(self, n_threads: int) -> Array:
        fitting = max(1, (current().memory_limit or DEFAULT_LIMIT) // self.chunk_bytes)
        if is_on_device(self.data):  # few launches
            n_threads, step = 1, fitting
        else:  # steps that outlast their Python, and no thread for less than it costs to start
            worthwhile = max(1, len(self) * self.chunk_bytes // _SCAN_BYTES)
            n_threads = min(n_threads, fitting, worthwhile)
            step = max(1, min(_SCAN_BYTES // self.chunk_bytes, fitting // n_threads))
        valid = self.xp.empty(len(self), bool)

        def scan(start: int) -> None:
            which = slice(start, min(start + step, len(self)))
            valid[which] = self._valid_samples(which).all(axis=1)

        parallel_for(scan, range(0, len(self), step), n_threads)
        return valid

    def _converted(self, which: Which) -> Array:
        with np.errstate(over="ignore"):  # a long double may become infinite, and is then named
            rows = self.xp.ascontiguousarray(self._samples(which), dtype=self.dtype)
        return rows if is_on_device(rows) or rows.flags.aligned else rows.copy()

    def _valid_samples(self, which: Which) -> Array:
        rows = self._converted(which)
        valid = ~self.xp.isinf(rows) if self.nan_is_gap else self.xp.isfinite(rows)
        good = self._good_samples(which)
        if good is not None:
            valid = valid | ~good if self._takes_gaps else valid & good
        if self.lengths is not None:
            beyond = ~inside(self.lengths[which], self.n_times, self.xp)
            valid = (valid.reshape(len(valid), -1, self.n_times) | beyond[:, None]).reshape(
                valid.shape
            )
        return valid

    def _good_samples(self, which: Which) -> Array | None:
        good = None if self.good is None else self._rows(self.good, which)
        if self._mask is None:
            return good
        unmasked = ~self._rows(self._mask, which)
        return unmasked if good is None else good & unmasked

    def _describe_invalid(self, signal: int) -> str:
        first = int(np.argmin(to_host(self._valid_samples(slice(signal, signal + 1)))))
        position = np.unravel_index(signal * self.signal_size + first, self.data.shape)
        *batch, sample = map(int, position)
        masked = self._mask is not None and self._mask[(*batch, sample)]
        value = (
            "masked"
            if masked
            else str(to_host(self._converted(slice(signal, signal + 1)))[0, first])
        )
        batch = [i + start for i, start in zip(batch, (*self._corner, 0), strict=False)]
        index = [[*batch, sample][k] for k in np.argsort(self._order)]
        rule = (
            "Every sample must be finite and unmasked (no NaN or infinity); with "
            "nan_policy='propagate' such a signal gives NaN and the others are unaffected"
        )
        if self._takes_gaps:
            rule = "Leave out NaN and infinity with mask=, as in mask=numpy.isfinite(x)"
        return f"x{index} is {value}, at {place_in_words(self.axes, [*batch, sample])}. {rule}"

    def _samples(self, which: Which) -> Array:
        return self._rows(self.data, which)

    def _rows(self, data: Array, which: Which) -> Array:
        """Some signals of the data or its mask, one a row."""
        picked = take_signals(data, self.batch_shape, which)
        return picked.reshape(len(picked), self.signal_size)
