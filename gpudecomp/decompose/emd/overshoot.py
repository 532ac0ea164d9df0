"""Warns where envelopes have swung far beyond their signal."""

from collections.abc import Callable

import numpy as np

from ...backend import Signals
from ...data.arrays import Array, to_host
from ...errors import warn_about_data

# The energy of the modes over that of the centred signal. Orthogonal modes would have 1 at most.
FAR_BEYOND = 25
BEYOND = 4
"""This counts only with a flat stretch, since slow drifts reach it at the ends of ordinary data."""
FLAT_SAMPLES = 16
_MOST_INSPECTED = 64


def overshoot_review(*ways_out: str) -> Callable[[dict[str, Array], Signals], None]:
    """For `Job.review`, of a job with the ``energies`` of each signal and of its modes."""

    def review(out: dict[str, Array], signals: Signals) -> None:
        of_signal, of_modes = to_host(out["energies"]).T
        if not (suspects := np.flatnonzero(of_modes > BEYOND * of_signal)).size:
            return
        ratios = of_modes[suspects] / of_signal[suspects]
        for k in np.argsort(-ratios)[:_MOST_INSPECTED]:
            if ratios[k] > FAR_BEYOND or _has_flat_stretch(signals, int(suspects[k])):
                others = f", and {len(suspects) - 1} more signals over {BEYOND} times" * (
                    len(suspects) > 1
                )
                advice = ", or ".join(["cut those off", *ways_out])
                warn_about_data(
                    f"the modes of {signals.in_words(int(suspects[k]))} cancel each other: they "
                    f"hold {ratios[k]:,.0f} times its energy{others}. Envelopes swing out over "
                    f"flat, padded or clipped stretches; {advice}"
                )
                return

    return review


def ways_out(envelope: str) -> list[str]:
    return ["give lengths="] + ["use envelope='pchip'"] * (envelope != "pchip")


def _has_flat_stretch(signals: Signals, signal: int) -> bool:
    n_times = signals.n_times if signals.lengths is None else signals.lengths[signal]
    rows = to_host(signals.chunk(signal, signal + 1)).reshape(-1, signals.n_times)[:, :n_times]
    (moves,) = np.nonzero(np.diff(rows).any(axis=0))
    return bool(np.diff(moves, prepend=-1, append=n_times - 1).max() >= FLAT_SAMPLES)
