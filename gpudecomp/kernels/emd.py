"""Launch code of the EMD kernel."""

from functools import lru_cache
from typing import Any

from ..reference.emd import EmdParameters
from ..reference.sift import STOP_RULES, StopRule
from .launch import Launcher, Scratch, Width, round_up
from .source import Kernel

PADDING = 32  # kPadding in envelopes.hpp
STAGE_BYTES = 3072  # kStageBytes there
SIFT_TEAMS: dict[str, Any] = {"most_threads": 512, "resident_threads": 512, "has_warp_build": True}

KERNEL = Kernel("emd", **SIFT_TEAMS)


def sift_scratch(n_times: int) -> Scratch:
    """The arrays of a ``SiftScratch``: seven of reals, the knots' times, and the tiles."""
    length = round_up(n_times + PADDING, 32)
    return Scratch(slow=(7 * 8 * length, 4 * length, 8 * (length // 32)), stage=STAGE_BYTES)


def sift_width(n_times: int) -> Width:
    """A warp does the least work, but teams that grow with the signal keep it in the cache."""
    return Width(thrifty=n_times // 48, most=n_times // 4)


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
        "single": rule.precision == "single",
    }


@lru_cache
def emd_scratch(p: EmdParameters) -> Scratch:
    return sift_scratch(p.n_times) + Scratch(slow=(8 * p.n_times,))


def emd(launcher: Launcher, p: EmdParameters, x: Any, **outputs: Any) -> None:
    launcher.launch(
        KERNEL,
        len(x),
        emd_scratch(p),
        sift_width(p.n_times),
        x=x,
        **outputs,
        n_times=p.n_times,
        max_components=p.max_components,
        **rule_arguments(p.rule),
    )
