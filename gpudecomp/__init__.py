"""Decompose thousands of neural trials in one call, on a GPU or the CPU."""

from . import simulate
from .backend import BackendError, BackendWarning, Event, Recording, backends, config
from .decompose.emd import emd
from .decompose.result import Decomposition, EMDDecomposition
from .decompose.ssa import mssa, ssa
from .decompose.ssa_result import AdaptiveSSADecomposition, GroupedDecomposition, SSADecomposition
from .decompose.ssa_stages import adaptive_ssa, sequential_ssa
from .decompose.ssa_trend import OnlineSSA, ssa_trend, ssa_window
from .io.recordings import read
from .io.results import load
from .version import __version__

__all__ = [
    "AdaptiveSSADecomposition",
    "BackendError",
    "BackendWarning",
    "Decomposition",
    "EMDDecomposition",
    "Event",
    "GroupedDecomposition",
    "OnlineSSA",
    "Recording",
    "SSADecomposition",
    "__version__",
    "adaptive_ssa",
    "backends",
    "config",
    "emd",
    "load",
    "mssa",
    "read",
    "sequential_ssa",
    "simulate",
    "ssa",
    "ssa_trend",
    "ssa_window",
]
