"""Decompose thousands of neural trials in one call, on a GPU or the CPU."""

from . import simulate
from .backend import BackendError, BackendWarning, Event, Recording, backends, config
from .decompose.emd import emd
from .decompose.result import Decomposition, EMDDecomposition
from .io.recordings import read
from .io.results import load
from .version import __version__

__all__ = [
    "BackendError",
    "BackendWarning",
    "Decomposition",
    "EMDDecomposition",
    "Event",
    "Recording",
    "__version__",
    "backends",
    "config",
    "emd",
    "load",
    "read",
    "simulate",
]
