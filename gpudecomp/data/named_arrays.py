"""A result as files and other libraries see it."""

from typing import Any, NamedTuple

import numpy as np

from .arrays import Array
from .axes import Axes
from .lineage import Lineage


class NamedArrays(NamedTuple):
    arrays: dict[str, Array]
    """Those whose leading axes are the batch."""
    dims: dict[str, tuple[str, ...]]
    """The names of each one's axes."""
    axes: Axes
    """Those of the first."""
    grids: dict[str, np.ndarray]
    """The frequencies and times of a spectrum."""
    about: dict[str, Any]
    """What made the arrays, as JSON can hold it."""
    lineage: Lineage | None = None
    """For lazy arrays: all that decides the values, if that is known."""
