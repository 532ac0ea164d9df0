"""The plain filters against which the papers' methods are compared."""

from typing import Any

import numpy as np

from ..backend.memory import check_work_on_host
from ..backend.scan import valid_on_host
from ..data.checks import check_freqs, plain, require_rate
from ..inputs.intake import LAST
from ..inputs.make import make_signals


def zero_phase(
    x: Any,
    *,
    fs: float | None,
    low: float | None = None,
    high: float | None = None,
    stop: bool = False,
    nan_policy: str = "raise",
) -> np.ndarray:
    """Keep the frequencies from ``low`` to ``high`` Hz, or with ``stop`` all the others.

    It is a fourth-order Butterworth filter, run forwards and backwards along time.
    ``fs`` may be None if ``x`` has a rate. ``nan_policy`` is as for `emd`.
    """
    from scipy import signal

    signals = make_signals(x, axis=LAST, fs=fs, nan_policy=nan_policy, may_be_short=True)
    fs, stop = require_rate(signals.fs), bool(plain(stop))
    check_work_on_host("The filtered signals", 32 * signals.n_signals * signals.n_times)
    edges = check_freqs([f for f in (low, high) if f is not None], fs, name="low and high")
    if len(edges) == 2:
        kind = "bandstop" if stop else "bandpass"
    else:
        kind = "lowpass" if (low is None) != stop else "highpass"
    sections = signal.butter(4, edges.squeeze(), kind, fs=fs, output="sos")
    try:
        filtered = signal.sosfiltfilt(sections, valid_on_host(signals).astype(float))
    except np.linalg.LinAlgError:
        raise ValueError(
            f"low and high must be further from 0 Hz at a rate of {fs:g} Hz, got {edges.tolist()}"
        ) from None
    return np.asarray(signals.as_given(filtered))
