"""The decompositions, by the names that their results carry."""

from collections.abc import Callable
from typing import Any

from .emd.emd import emd
from .emd.masks import masked_emd
from .emd.memd import memd
from .emd.noise_assisted import ceemdan, eemd
from .ssa.ssa import mssa, ssa
from .ssa.stages import adaptive_ssa, sequential_ssa
from .vmd import mvmd, vmd


def _by_name(*methods: Callable[..., Any]) -> dict[str, Callable[..., Any]]:
    return {method.__name__: method for method in methods}


PER_SIGNAL = _by_name(emd, eemd, ceemdan, masked_emd, ssa, adaptive_ssa, sequential_ssa, vmd)
MULTICHANNEL = _by_name(memd, mssa, mvmd)
"""These take a trial's channels together."""
