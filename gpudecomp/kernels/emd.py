"""Launch code of the EMD kernel."""

from typing import Any

from ..reference.emd import EmdParameters
from ..reference.sift import STOP_RULES, StopRule
from .launch import Launcher, Scratch
from .source import Kernel

KERNEL = Kernel("emd")
PADDING = 32  # kPadding in envelopes.hpp


def sift_scratch(n_times: int) -> Scratch:
    """The arrays of a ``Sifter``: the mode and the envelopes, then two spare signals."""
    doubles, ints = 8 * (n_times + PADDING), 4 * (n_times + PADDING)
    return Scratch(fast=(doubles, ints, *4 * [doubles]), slow=(doubles, doubles))


def rule_arguments(rule: StopRule) -> dict[str, float]:
    low, high, share = rule.rilling_thresholds
    return {
        "stop": STOP_RULES.index(rule.kind),
        "max_sifts": rule.max_sifts,
        "s_number": rule.s_number,
        "sd_threshold": rule.sd_threshold,
        "rilling_low": low,
        "rilling_high": high,
        "rilling_share": share,
    }


def emd_scratch(p: EmdParameters) -> Scratch:
    return sift_scratch(p.n_times) + Scratch(slow=(8 * p.n_times,))


def emd(launcher: Launcher, p: EmdParameters, x: Any, **outputs: Any) -> None:
    launcher.launch(
        KERNEL,
        len(x),
        emd_scratch(p),
        width=p.n_times,
        x=x,
        **outputs,
        n_times=p.n_times,
        max_components=p.max_components,
        **rule_arguments(p.rule),
    )
