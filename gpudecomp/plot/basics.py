"""What all figures share."""

import math
from typing import Any, TypeVar

from ..optional import require
from ..results.base import Result

R = TypeVar("R", bound=Result)
_UNITS = {"mag": "T", "grad": "T/m", "hbo": "mol/l", "hbr": "mol/l"}
_UNITS |= dict.fromkeys(("eeg", "seeg", "ecog", "dbs", "eog", "ecg", "emg"), "V")


def axes(ax: Any, width: float = 9, height: float = 4) -> Any:
    """The given axes, or those of a new figure."""
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "plot")
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def only_signal(result: R) -> R:
    if math.prod(result.batch_shape) != 1:
        raise ValueError(
            f"plot draws one signal, and this result has a batch of shape {result.batch_shape}: "
            f"pick one, as in result{[0] * len(result.batch_shape)}.plot()"
        )
    return result[(0,) * len(result.batch_shape)].compute()


def title(one: Result) -> str:
    return f"{one.method} of {one.channel_names[0]}" if one.channel_names else one.method


def unit(result: Result) -> str:
    """That of the input, where its channels' type tells it."""
    types = result.origin.get("channel_types", {})
    units = {_UNITS.get(types.get(name), "input units") for name in result.channel_names or ()}
    return units.pop() if len(units) == 1 else "input units"
