"""Singular spectrum analysis of one channel or several (Golyandina et al., 2001)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..polling import poll
from .eigen import LARGEST_DENSE, arpack_basis, is_dense, leading_eigenvectors
from .trajectory import Trajectories, antidiagonal_sizes


@dataclass(frozen=True)
class SsaParameters:
    n_times: int
    window: int
    """The longest of the signals' windows."""
    n_components: int
    toeplitz: bool = False
    """For one channel only."""
    n_channels: int = 1


def ssa(p: SsaParameters, x: NDArray[Any], windows: NDArray[Any], **out: NDArray[Any]) -> None:
    """Decompose each signal, of shape (channels, times), with its own window."""
    x = x.reshape(len(x), p.n_channels, p.n_times)
    for window in np.unique(windows).tolist():
        rows = windows == window
        for name, array in _with_one_window(p, x[rows], window).items():
            out[name][rows] = array.reshape(-1, *out[name].shape[1:])


def _with_one_window(p: SsaParameters, x: NDArray[Any], window: int) -> dict[str, NDArray[Any]]:
    t = Trajectories(x, window, p.toeplitz)
    count = min(p.n_components, window)
    vectors, converged = leading_eigenvectors(t, count)
    vectors *= np.where(vectors @ (1 / np.arange(1, window + 1)) < 0, -1, 1)[..., None]

    components = np.zeros((len(x), p.n_components, p.n_channels, p.n_times))
    eigenvectors = np.zeros((len(x), p.n_components, p.window))
    energies = np.zeros((len(x), p.n_components))
    eigenvectors[:, :count, :window] = vectors
    for k in range(count):
        poll()
        components[:, k], energies[:, k] = t.reconstruct(vectors[:, k])

    unused = energies <= t.floor[:, None]
    components[unused] = eigenvectors[unused] = energies[unused] = 0
    order = np.arange(len(x))[:, None], np.argsort(-energies, axis=1, kind="stable")
    scale = t.scale[:, None, None]
    rest = x / scale - components.sum(axis=1)
    left = np.sum(antidiagonal_sizes(p.n_times, window) * rest**2, axis=(1, 2))
    components *= scale[..., None]
    return {
        "components": components[order].swapaxes(1, 2),
        "residual": scale * rest,
        "singular_values": t.scale[:, None] * np.sqrt(energies[order]),
        "eigenvectors": eigenvectors[order],
        "n_components": np.count_nonzero(~unused, axis=1),
        "truncated": ~unused.any(axis=1) & (left > t.floor),
        "converged": converged,
    }


def ssa_bytes(p: SsaParameters) -> tuple[int, int]:
    """The temporary memory, whichever windows up to the longest the signals have."""
    count = min(p.n_components, p.window)
    matrix = (p.window if is_dense(p.window, count) else LARGEST_DENSE) ** 2
    series = (3 * p.n_components + 20) * p.n_channels * (p.n_times + p.window)
    solver = max(5 * matrix, 3 * arpack_basis(p.window, count) * p.window)
    return 8 * (matrix + series), 8 * solver
