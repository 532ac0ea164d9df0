"""What the launches of the kernels that sift share."""

from typing import Any

from ...reference.sift.sifting import ENVELOPES, STOP_RULES, StopRule
from ..launch import Scratch, Width, round_up

PADDING = 32  # kPadding in envelopes.hpp
STAGE_BYTES = 3072  # kStageBytes there
SIFT_TEAMS: dict[str, Any] = {"most_threads": 512, "resident_threads": 512, "has_warp_build": True}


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
        "envelope": ENVELOPES.index(rule.envelope),
        "single": rule.precision == "single" and rule.envelope == "cubic",
    }
