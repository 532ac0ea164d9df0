"""Removes the traces of spikes from field potentials (Loncar-Turukalo et al.)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft

from ..adapters.intake import LAST
from ..adapters.mne import to_mne
from ..backend import Backend, Cost, Job, Signals
from ..backend.settings import current
from ..data.arrays import Array, even_ranges, fft_namespace, namespace, to_host, true_at
from ..data.axes import Role
from ..data.checks import check_flag, check_freqs, check_int, check_number, require_rate
from ..kernels.operation import Output
from ..kernels.sift.emd import EMD
from ..plot.traces import plot_traces
from ..reference.sift.emd import EmdParameters
from ..reference.sift.sifting import StopRule
from ..reference.standardise import standardise
from ..results.base import Sampled
from ..results.kinds import along, kind
from ..results.making import run_for_result
from ..results.series import TimeSeries
from ..spectra.welch import density, density_cost


@kind("despike")
class DespikeReport(Sampled):
    """What `despike` kept and removed. The two add up to the input.

    Attributes
    ----------
    cleaned, removed : array, shape (..., times)
    removed_share : array, shape (...)
        The variance of what was removed, over that of the input.
    n_removed : array of int, shape (...)
        The number of modes removed, at all levels.
    depth : array of int, shape (...)
        The deepest level that was reached. The signal itself is level 0.
    """

    cleaned: Array = along(Role.TIME)
    removed: Array = along(Role.TIME)
    removed_share: Array = along()
    n_removed: Array = along()
    depth: Array = along()

    def plot(self, *, ax: Any = None) -> Any:
        """Draw one signal before and after, and return the Matplotlib axes."""
        one = self._only_signal()
        cleaned, removed = to_host(one.cleaned), to_host(one.removed)
        traces = {"Input": cleaned + removed, "Removed": removed, "Cleaned": cleaned}
        return plot_traces(traces, one.axes, "Spike removal", ax)

    def to_mne(self) -> Any:
        """Give the cleaned signals as MNE's Raw, Epochs or Evoked."""
        return to_mne(self.cleaned, self.axes)


def despike(
    x: Any,
    *,
    fs: float | None = None,
    f_max: float = 90.0,
    remove_share: float = 0.7,
    keep_share: float = 0.05,
    max_depth: int = 6,
    n_modes: int = 3,
    report: bool = False,
    labelled: bool = False,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
) -> Any:
    """Remove what lies above ``f_max`` from each signal, by recursive EMD.

    A mode with most of its power above ``f_max`` is removed, and one with little is kept. One in
    between is split further, through the modes of its first difference.

    Parameters
    ----------
    x : array_like or Recording, shape (..., times)
    fs : float
        The sampling rate in Hz, unless ``x`` has one.
    f_max : float
        In Hz. What the removed part holds below half of it is given back.
    remove_share, keep_share : float
        The shares of power above ``f_max`` over which a mode is removed, and under which it and all
        slower ones are kept. Power below half of ``f_max`` hardly counts in a share.
    max_depth : int
        The level at which the first mode is removed whatever its share.
    n_modes : int
        The modes to take at each level: 3, or 1 for speed.
    report : bool
        Whether to return a `DespikeReport` instead of the cleaned array.
    labelled : bool
        Whether to return a `TimeSeries` instead, which keeps the times and the names. A report does
        that anyway.
    axis, nan_policy, backend
        As for `emd`.

    Examples
    --------
    >>> import numpy as np
    >>> t = np.arange(2000) / 1000
    >>> slow = np.sin(2 * np.pi * 8 * t)
    >>> cleaned = despike(slow + 0.3 * np.sin(2 * np.pi * 230 * t), fs=1000)
    >>> bool(np.std(cleaned - slow) < 0.01)
    True
    """
    signals = Signals(x, fs=fs, axis=axis, nan_policy=nan_policy)
    rate, n = require_rate(signals.fs), signals.n_times
    if n < 2:
        raise ValueError("x must have at least 2 samples to have a spectrum, got 1")
    parameters: dict[str, Any] = {
        "f_max": float(check_freqs(check_number("f_max", f_max), rate, name="f_max")[0]),
        "keep_share": check_number("keep_share", keep_share, 0, 1),
        "remove_share": check_number("remove_share", remove_share, keep_share, 1),
        "max_depth": check_int("max_depth", max_depth, 0, 20),
        "n_modes": check_int("n_modes", n_modes, 1, 3),
    }
    sifting = StopRule(precision=current().precision)
    rule = _Rule(n, f_max / rate, remove_share, keep_share, max_depth, n_modes, sifting)
    series = Output((n,), signals.dtype)
    outputs = {"cleaned": series}
    if check_flag("report", report):
        outputs |= {"removed": series, "removed_share": Output((), signals.dtype)}
        outputs |= dict.fromkeys(("n_removed", "depth"), Output((), np.int32))
    job = Job(
        "despike",
        outputs,
        rule.work,
        rule.cost,
        samples_a_team=2**18,
        rows_a_signal=rule.n_modes,
        nanoseconds_a_sample=200 * (rule.max_depth + 1),
    )
    check_flag("labelled", labelled)
    fields = run_for_result(job, signals, backend, parameters, sifting.precision)
    if report:
        return DespikeReport(**fields)
    cleaned = fields.pop("cleaned")
    return TimeSeries(data=cleaned, **fields) if labelled else signals.as_given(cleaned)


@dataclass(frozen=True)
class _Rule:
    n_times: int
    limit: float
    """``f_max`` in cycles a sample."""
    remove_share: float
    keep_share: float
    max_depth: int
    n_modes: int
    sifting: StopRule

    @property
    def segment(self) -> int:
        """For Welch's spectrum: at least 16 cycles of the limit."""
        return min(self.n_times, 1 << math.ceil(math.log2(16 / self.limit)))

    @property
    def emd(self) -> EmdParameters:
        return EmdParameters(self.n_times, self.n_modes, self.sifting)

    def cost(self, backend: Backend) -> Cost:
        held = 8 * self.n_times * ((self.max_depth + 1) * (self.n_modes + 2) + 6)
        spectra = density_cost(self.n_times, self.segment, max(1, self.segment // 2))
        return backend.cost(EMD, self.emd) + spectra + Cost(held)

    def work(self, backend: Backend, x: Array, out: dict[str, Array], first: int) -> None:
        y, units = standardise(x, backend.xp)
        variance = y.var(axis=1)
        removed, n_removed, depth = self._removal(backend, y, level=0)
        removed = self._without_slow_part(removed)
        in_units = units.scale[:, None] * removed
        out["cleaned"][:] = x - in_units
        if "removed" in out:
            out["removed"][:], out["n_removed"][:], out["depth"][:] = in_units, n_removed, depth
            out["removed_share"][:] = removed.var(axis=1) / backend.xp.where(
                variance > 0, variance, 1
            )

    def _removal(self, backend: Backend, y: Array, level: int) -> tuple[Array, Array, Array]:
        """For each row: what to remove, from how many modes, and the deepest level reached.

        The modes of all rows that need a closer look go down a level together, in equal batches.
        One may be as large as this one, or have a row for each team: the plan has room for either.
        """
        xp = backend.xp
        if level > 0:
            y[:, 1:] = y[:, 1:] - y[:, :-1]
        modes = backend.produce(EMD, self.emd, len(y), x=y)["components"]
        if level > 0:
            modes = modes.cumsum(axis=2)
        if level == self.max_depth:
            return modes[:, 0], (modes[:, 0] != 0).any(axis=1), xp.full(len(y), level)

        shares = xp.stack([self._share_above(modes[:, k]) for k in range(self.n_modes)], axis=1)
        is_open = ((shares < self.keep_share) | (shares == 0)).cumsum(axis=1) == 0
        counts = (is_open & (shares > self.remove_share)).astype(np.int64)
        depths = xp.full(counts.shape, level)
        modes *= is_open[..., None]
        doubtful = true_at(is_open & (shares <= self.remove_share))
        for start, stop in even_ranges(0, len(doubtful), max(len(y), backend.n_teams)):
            at = doubtful[start:stop] // self.n_modes, doubtful[start:stop] % self.n_modes
            modes[at], counts[at], depths[at] = self._removal(backend, modes[at], level + 1)
        return modes.sum(axis=1), counts.sum(axis=1), depths.max(axis=1)

    def _share_above(self, modes: Array) -> Array:
        """Power below half the limit is given back anyway, so it all but drops out of the share.

        Otherwise a strong slow rhythm, or the drift of a cumulative sum, would shield a spike.
        """
        power = density(modes, self.segment, max(1, self.segment // 2))
        power[:, : math.ceil(self.limit / 2 * self.segment)] *= 1e-4
        total = power.sum(axis=1)
        above = power[:, math.floor(self.limit * self.segment) + 1 :].sum(axis=1)
        return above / namespace(modes).where(total > 0, total, 1)

    def _without_slow_part(self, removed: Array) -> Array:
        """Cumulative sums turn small errors into offset and drift, which Welch's spectrum hides.

        The high-pass has no gain up to half the limit, and full gain from three quarters of it. It
        works on cosines, since a drift would make a step in a periodic transform.
        """
        xp, fft, n = namespace(removed), fft_namespace(removed), self.n_times
        size = scipy.fft.next_fast_len(n, real=True)
        padded = xp.concatenate([removed, removed[:, ::-1][:, : size - n]], axis=1)
        frequency = np.arange(size) / (2 * size)
        gain = np.sin(np.pi / 2 * np.clip(4 * frequency / self.limit - 2, 0, 1)) ** 2
        return fft.idct(fft.dct(padded) * xp.asarray(gain))[:, :n]
