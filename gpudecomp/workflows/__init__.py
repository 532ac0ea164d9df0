"""The papers' analyses, and scikit-learn estimators for their steps.

Whatever needs scikit-learn (the ``ml`` extra) loads on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ..optional import require
from .filters import zero_phase
from .gamma import GammaTracking, paired_comparison, track_gamma
from .spikes import spike_field_coherence, spike_triggered_average

if TYPE_CHECKING:
    from .clusters import ModeClusters
    from .csp import CSP
    from .decoding import Decoding, decode, evoked_potential
    from .fnirs import SmoothingComparison, compare_smoothing, haemoglobin
    from .mode_features import ModeFeatures
    from .transformers import Decompose, Despike, SegmentMeans, SSASmoother, TimeWindow

__all__ = [
    "CSP",
    "Decoding",
    "Decompose",
    "Despike",
    "GammaTracking",
    "ModeClusters",
    "ModeFeatures",
    "SSASmoother",
    "SegmentMeans",
    "SmoothingComparison",
    "TimeWindow",
    "compare_smoothing",
    "decode",
    "evoked_potential",
    "haemoglobin",
    "paired_comparison",
    "spike_field_coherence",
    "spike_triggered_average",
    "track_gamma",
    "zero_phase",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        require("sklearn", "ml")
        for module in ("transformers", "csp", "clusters", "mode_features", "decoding", "fnirs"):
            if name in (found := vars(importlib.import_module(f".{module}", __name__))):
                return found[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
