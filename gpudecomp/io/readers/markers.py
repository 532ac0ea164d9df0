"""Events from a channel or a column of trigger codes."""

import numpy as np


def marker_events(codes: np.ndarray, from_start: bool = True) -> list[tuple[int, str]]:
    """The sample and the label of each step to a value other than zero."""
    before = np.concatenate([[0] if from_start else codes[:1], codes[:-1]])
    return [(int(k), f"{codes[k]:.15g}") for k in np.flatnonzero((codes != before) & (codes != 0))]
