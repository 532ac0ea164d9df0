"""SSA in stages, each of which works on what the stages before it left."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...adapters.intake import LAST
from ...backend import Backend, Cost, Job, Signals
from ...data.arrays import Array, fft_namespace, namespace, true_at
from ...data.checks import check_int, check_positive, check_sequence, require_rate
from ...kernels.operation import Output
from ...reference.hankel.ssa import SsaParameters
from ...results.making import run_for_result
from ..result import Decomposition
from .result import AdaptiveSSADecomposition
from .ssa import check_window, run_step, shorter_side, step_cost, step_nanoseconds

_TEMPORARY_SIGNALS = 8
_USUAL_STEPS = 40


def adaptive_ssa(
    x: Any,
    *,
    fs: float | None = None,
    max_components: int | None = None,
    min_energy: float = 1e-4,
    max_steps: int = 200,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
) -> AdaptiveSSADecomposition:
    """Split each signal into narrow bands, with windows that follow its spectrum (Bonizzi et al.).

    Each step takes one period of the dominant frequency as its window, and subtracts the leading
    SSA component. Those with the same dominant period, in whole samples, are summed into one row.

    Parameters
    ----------
    x : array_like or Recording, shape (..., times)
    fs : float
        The sampling rate in Hz, unless ``x`` has one. The window at 0 Hz is ``fs / 2``.
    max_components : int, optional
        The number of rows, which fill in the order of discovery. The default is
        ``2 * floor(log2(times))``.
    min_energy : float
        Stop after a step that takes less than this share of the input's energy about its mean.
    max_steps : int
    axis, nan_policy, backend
        As for `emd`.

    Returns
    -------
    AdaptiveSSADecomposition

    Examples
    --------
    >>> import numpy as np
    >>> t = np.arange(1000) / 1000
    >>> x = np.sin(2 * np.pi * np.where(t < 0.5, 5, 75) * t)
    >>> adaptive_ssa(x, fs=1000, max_components=2).windows.tolist()
    [200, 13]
    """
    signals = Signals(x, fs=fs, axis=axis, nan_policy=nan_policy)
    rate, n = require_rate(signals.fs), signals.n_times
    p = SsaParameters(n, check_window(None, n), 1)
    n_rows = 2 * (n.bit_length() - 1) if max_components is None else max_components
    parameters = {
        "max_components": (n_rows := check_int("max_components", n_rows)),
        "min_energy": (min_energy := check_positive("min_energy", min_energy)),
        "max_steps": (max_steps := check_int("max_steps", max_steps)),
    }
    outputs = _outputs(signals, n_rows) | {
        "windows": Output((n_rows,), np.int32),
        "step_windows": Output((max_steps,), np.int32),
        "converged": Output((), np.bool_),
    }
    work = partial(_adapt, p=p, fs=rate, min_energy=min_energy)
    cost, nanoseconds = (
        partial(_cost, stages=[p]),
        min(max_steps, _USUAL_STEPS) * step_nanoseconds(p),
    )
    job = Job("adaptive_ssa", outputs, work, cost, nanoseconds_a_sample=nanoseconds)
    return AdaptiveSSADecomposition(**run_for_result(job, signals, backend, parameters))


def sequential_ssa(
    x: Any,
    *,
    windows: Sequence[int],
    ranks: int | Sequence[int] = 1,
    fs: float | None = None,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
) -> Decomposition:
    """Take one component from each signal for each of several windows, in turn.

    Parameters
    ----------
    x : array_like or Recording, shape (..., times)
    windows : sequence of int
        In samples. A short one takes a trend, and a long one resolves oscillations.
    ranks : int or sequence of int
        How many leading eigentriples each stage sums: 1 for a trend, and 2 for an oscillation.
    fs, axis, nan_policy, backend
        As for `emd`.

    Returns
    -------
    Decomposition
        With one row for each window.

    Examples
    --------
    >>> import numpy as np
    >>> tone = np.sin(2 * np.pi * np.arange(599) / 12)
    >>> result = sequential_ssa(4 + tone, windows=[12, 300], ranks=[1, 2])
    >>> np.allclose(result.components, [np.full(599, 4), tone])
    True
    """
    signals = Signals(x, fs=fs, axis=axis, nan_policy=nan_policy)
    n = signals.n_times
    windows = check_sequence("windows", windows, "integers")
    windows = [check_window(window, n, "each of windows") for window in windows]
    listed = (
        [ranks] * len(windows)
        if np.ndim(ranks) == 0
        else check_sequence("ranks", ranks, "integers")
    )
    counts = [check_int("each of ranks", rank) for rank in listed]
    if len(counts) != len(windows):
        raise ValueError(f"ranks must be one number or {len(windows)}, one a window, got {ranks!r}")
    stages = [
        SsaParameters(n, shorter_side(window, n), min(rank, window))
        for window, rank in zip(windows, counts, strict=True)
    ]
    work, cost = partial(_take_in_turn, stages=stages), partial(_cost, stages=stages)
    outputs, nanoseconds = _outputs(signals, len(stages)), sum(map(step_nanoseconds, stages))
    job = Job("sequential_ssa", outputs, work, cost, nanoseconds_a_sample=nanoseconds)
    parameters = {"windows": windows, "ranks": counts}
    return Decomposition(**run_for_result(job, signals, backend, parameters))


def _adapt(
    backend: Backend,
    x: Array,
    out: dict[str, Array],
    first: int,
    p: SsaParameters,
    fs: float,
    min_energy: float,
) -> None:
    xp = backend.xp
    rest, scale, round_off = _begin(x, out)
    enough = xp.maximum(min_energy * p.n_times * rest.var(axis=1), round_off)
    components, windows, n_used = out["components"], out["windows"], out["n_components"]
    out["converged"][:] = True
    active, goes_on = xp.arange(len(x)), xp.ones(len(x), bool)

    for step in range(out["step_windows"].shape[1]):
        period = _dominant_period(rest, fs, p.window)
        found = run_step(backend, p, rest, period)
        piece, rest = found["components"][:, 0, 0], found["residual"][:, 0]
        energy = _energy(piece)
        is_signal = goes_on & (energy > round_off[active])
        out["step_windows"][active, step] = period * is_signal
        out["converged"][active] &= found["converged"] | ~goes_on

        # A short window can return a slower wave than it was chosen for, so go by the piece itself.
        own = _dominant_period(piece, fs, p.window)
        fits = (windows[active] == own[:, None]) | (windows[active] == 0)
        has_row = fits.any(axis=1)
        out["truncated"][active] |= is_signal & ~has_row
        is_placed, row = is_signal & has_row, fits.argmax(axis=1)
        windows[active, row] = xp.where(is_placed, own, windows[active, row])
        components[active, row] += (scale[active] * is_placed[:, None]) * piece

        goes_on &= energy > enough[active]
        if backend.is_time_to_look(step + 1):
            kept = true_at(goes_on)
            active, goes_on, rest = active[kept], goes_on[kept], rest[kept]
            if not active.size:
                break

    out["converged"][active] &= ~goes_on
    out["truncated"][active] |= goes_on
    n_used[:] = (windows > 0).sum(axis=1)
    out["residual"][:] = x - components.sum(axis=1, dtype=float)


def _dominant_period(x: Array, fs: float, longest: int) -> Array:
    """In whole samples. Of peaks that differ only by round-off, the slowest counts."""
    xp, n = namespace(x), x.shape[1]
    spectrum = fft_namespace(x).rfft(x)
    power = spectrum.real**2 + spectrum.imag**2
    peak = (power >= (1 - 1e-6) * power.max(axis=1, keepdims=True)).argmax(axis=1)
    period = xp.where(peak > 0, n / xp.maximum(peak, 1), fs / 2)
    return xp.clip(xp.rint(period), 2, longest).astype(np.int32)


def _take_in_turn(
    backend: Backend, x: Array, out: dict[str, Array], first: int, stages: list[SsaParameters]
) -> None:
    rest, scale, round_off = _begin(x, out)
    for k, p in enumerate(stages):
        is_signal = _energy(rest) > round_off
        piece = run_step(backend, p, rest)["components"][:, 0].sum(axis=1) * is_signal[:, None]
        rest -= piece
        out["components"][:, k] = scale * piece
        out["n_components"] += is_signal
    out["truncated"][:] = _energy(rest) > round_off
    out["residual"][:] = scale * rest


def _begin(x: Array, out: dict[str, Array]) -> tuple[Array, Array, Array]:
    """Clear the outputs. Return ``x / scale`` in float64, the scale, and its round-off's energy."""
    xp = namespace(x)
    for array in out.values():
        array.fill(0)
    peak = xp.abs(x).max(axis=1, keepdims=True).astype(float)
    scale = xp.where(peak > 0, peak, 1.0)
    y = x / scale
    return y, scale, max(float(np.finfo(x.dtype).eps), 2.0**-44) ** 2 * _energy(y)


def _energy(x: Array) -> Array:
    return (x * x).sum(axis=1)


def _outputs(signals: Signals, n_rows: int) -> dict[str, Output]:
    return {
        "components": Output((n_rows, signals.n_times), signals.dtype),
        "residual": Output((signals.n_times,), signals.dtype),
        "n_components": Output((), np.int32),
        "truncated": Output((), np.bool_),
    }


def _cost(backend: Backend, stages: list[SsaParameters]) -> Cost:
    costs = [step_cost(backend, p) for p in stages]
    own = 8 * _TEMPORARY_SIGNALS * stages[0].n_times
    return Cost(own + max(c.per_signal for c in costs), max(c.per_team for c in costs))
