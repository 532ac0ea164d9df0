"""Warns where envelopes have swung far beyond their signal."""

from collections.abc import Callable
from typing import Any

from ...data.arrays import Array, to_host
from ...errors import warn_about_data
from ...inputs.signals import Signals

_RANGE = 2
"""That of a standardised signal."""


def overshoot_check(*remedies: str) -> Callable[..., None]:
    """For `Job.check_outputs`, of a job with the ``peak`` of each standardised signal's modes.

    The modes' energy would be no measure: a long recording dilutes that of one dropout. For a part
    of the signals, the check takes their numbers too.
    """

    def check_outputs(out: dict[str, Array], signals: Signals, numbers: Any = None) -> None:
        ratios = to_host(out["peak"]) / _RANGE
        if not (beyond := (ratios > 1).nonzero()[0]).size:
            return
        worst = int(beyond[ratios[beyond].argmax()])
        name = signals.in_words(worst if numbers is None else int(numbers[worst]))
        warn_about_data(
            f"the modes of {name} cancel each other: they reach "
            f"{ratios[worst]:,.1f} times its range. Envelopes swing out over flat, padded, "
            "clipped or interpolated stretches, and beside a lone spike; "
            + ", or ".join(["cut those off", *remedies]),
            len(beyond),
            signals.noun,
            severity=float(ratios[worst]),
        )

    return check_outputs


def remedies(envelope: str) -> list[str]:
    return ["give lengths="] + ["use envelope='pchip'"] * (envelope != "pchip")
