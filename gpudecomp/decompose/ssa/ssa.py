"""Singular spectrum analysis, of single channels and of several together."""

from typing import Any

import numpy as np

from ...backend import Backend, Cost, Job, for_each_length
from ...backend.outputs import allocate, total_bytes
from ...data.arrays import Array
from ...data.chains import rearranged
from ...data.checks import check_choice, check_int, plain
from ...inputs.intake import LAST
from ...inputs.make import make_signals
from ...inputs.signals import Signals
from ...kernels.hankel.ssa import SSA
from ...reference.hankel.ssa import SsaParameters
from ...results.build import repeat_over_channels, run_for_result
from .result import SSADecomposition


def ssa(
    x: Any,
    *,
    window: int | None = None,
    n_components: int = 10,
    kind: str = "basic",
    fs: float | None = None,
    lengths: Any = None,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
) -> SSADecomposition:
    """Split each signal into the leading eigentriples of its trajectory matrix, largest first.

    The signal is not centred, so an offset is a component. An oscillation takes two components,
    which ``group`` puts together.

    Parameters
    ----------
    x : array_like or Recording, shape (..., times)
    window : int, optional
        In samples, from 2 to ``times - 1``. The default is half the length. In basic SSA, a longer
        one gives the result of its mirror, ``times - window + 1``.
    n_components : int
        The number of components in the result. Those beyond the rank are zero.
    kind : {"basic", "toeplitz"}
        Whether the eigenvectors are those of the Gram matrix, or of the Toeplitz matrix of lag
        covariances, which suits stationary signals of zero mean.
    fs, lengths, axis, nan_policy, backend
        As for `emd`.

    Returns
    -------
    SSADecomposition

    Examples
    --------
    >>> import numpy as np
    >>> import gpudecomp as gd
    >>> tone = np.sin(2 * np.pi * np.arange(399) / 20)
    >>> result = gd.ssa(3 + tone, window=100)
    >>> int(result.n_components)
    3
    >>> np.allclose(result.group([[0], [1, 2]]).components[1], tone)
    True
    """
    signals = make_signals(x, fs=fs, lengths=lengths, axis=axis, nan_policy=nan_policy)
    kind, window = check_choice("kind", kind, ("basic", "toeplitz")), plain(window)
    toeplitz, n_components = kind == "toeplitz", check_int("n_components", n_components)

    def window_for(n_times: int) -> int:
        checked = check_window(window, n_times)
        return checked if toeplitz else shorter_side(checked, n_times)

    def job_for(n_times: int) -> Job:
        return _job(
            "ssa", SsaParameters(n_times, window_for(n_times), n_components, toeplitz), signals
        )

    job = for_each_length(job_for, signals)
    used = window_for(signals.n_times) if signals.lengths is None else window
    parameters = {"window": used, "n_components": n_components, "kind": kind}
    if window is not None and used != window:
        parameters["mirror_of"] = window  # a forecast tells the two apart
    fields = run_for_result(job, signals, backend, parameters)
    fields["components"] = rearranged(lambda a: a[..., 0, :, :], fields["components"])
    fields["residual"] = rearranged(lambda a: a[..., 0, :], fields["residual"])
    return SSADecomposition(**fields)


def mssa(
    x: Any,
    *,
    window: int | None = None,
    n_components: int = 10,
    fs: float | None = None,
    axis: int = LAST,
    nan_policy: str = "raise",
    backend: str | None = None,
) -> SSADecomposition:
    """Split the channels of each trial by eigenvectors that they share (multichannel SSA).

    The channels' trajectory matrices stand side by side, so component k means the same in each.

    Parameters
    ----------
    x : array_like or Recording, shape (..., channels, times)
        Channels weigh by their size, so give them in one unit.
    window : int, optional
        The length of the eigenvectors, from 2 to ``times - 1``. The default is half the length.
    n_components : int
    fs, axis, nan_policy, backend
        As for `emd`. An invalid sample concerns every channel of its trial.

    Returns
    -------
    SSADecomposition
        With ``components`` of shape ``(..., channels, n_components, times)``. What the channels
        share, such as ``singular_values``, is repeated along the channel axis.

    Examples
    --------
    >>> import gpudecomp as gd
    >>> gd.mssa(gd.simulate.pink_noise((5, 3, 200), seed=0), window=40).components.shape
    (5, 3, 10, 200)
    """
    signals = make_signals(x, fs=fs, axis=axis, nan_policy=nan_policy, multichannel=True)
    window, n_components = (
        check_window(window, signals.n_times),
        check_int("n_components", n_components),
    )
    p = SsaParameters(signals.n_times, window, n_components, n_channels=signals.n_channels)
    job = _job("mssa", p, signals)
    fields = run_for_result(job, signals, backend, {"window": window, "n_components": n_components})
    shared = job.outputs.keys() - {"components", "residual"}
    return SSADecomposition(**repeat_over_channels(fields, shared, signals))


def check_window(window: int | None, n_times: int, name: str = "window") -> int:
    if n_times < 3:
        raise ValueError(f"x must have at least 3 samples for SSA, got {n_times}")
    if window is None:
        return max(2, n_times // 2)
    return check_int(f"{name} (in samples, for a signal of {n_times})", window, 2, n_times - 1)


def shorter_side(window: int, n_times: int) -> int:
    """A trajectory matrix and its transpose give the same components."""
    return min(window, n_times - window + 1)


def run_step(
    backend: Backend, p: SsaParameters, x: Array, windows: Array | None = None
) -> dict[str, Array]:
    """SSA into new arrays, as one step of another method. ``windows`` default to ``p.window``."""
    out = allocate(SSA.outputs(p, x.dtype), backend.xp, len(x))
    _run_into(backend, p, x, out, windows)
    return out


def step_cost(backend: Backend, p: SsaParameters) -> Cost:
    return backend.cost(SSA, p) + Cost(total_bytes(SSA.outputs(p, np.dtype(float))))


def step_nanoseconds(p: SsaParameters) -> float:
    """For `Job.nanoseconds_per_sample`."""
    return 20 + 12 * min(p.n_components, p.window)


def _run_into(
    backend: Backend,
    p: SsaParameters,
    x: Array,
    out: dict[str, Array],
    windows: Array | None = None,
) -> None:
    if windows is None:
        windows = backend.xp.full(len(x), p.window, np.int32)
    backend.run(SSA, p, x=x, windows=windows, **out)


def _job(name: str, p: SsaParameters, signals: Signals) -> Job:
    return Job(
        name=name,
        outputs=SSA.outputs(p, signals.dtype),
        work=lambda backend, chunk, out, _: _run_into(backend, p, chunk, out),
        cost=lambda backend: backend.cost(SSA, p),
        nanoseconds_per_sample=step_nanoseconds(p),
    )
