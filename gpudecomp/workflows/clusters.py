"""Groups the modes of all trials and channels by their spectra (Wang et al.)."""

from typing import Any, Self

import numpy as np
import scipy.fft
from sklearn.cluster import KMeans
from sklearn.metrics import silhouette_score
from sklearn.utils.validation import check_is_fitted

from ..data.checks import check_int, plain
from .estimator import PARTS, KeepsChannels, TrialTransformer

COUNTS = range(3, 11)


class ModeClusters(KeepsChannels, TrialTransformer):
    """Sums the parts from `Decompose` by cluster, with k-means on the correlation of their spectra.

    Parameters
    ----------
    cluster : int, list of int or None
        The clusters whose sum `transform` gives, as (trials, channels, times). They are numbered
        from the fastest. None gives them all, as (trials, channels, clusters, times).
    n_clusters : int, optional
        By default, the count from 3 to 10 with the best silhouette.
    joint : bool
        Whether a part has one cluster in all channels, as suits MEMD and MSSA.
    n_starts : int
        The random starts of k-means.
    max_modes : int
        The fit takes a random sample of at most this many parts.
    random_state : int

    Attributes
    ----------
    centres_ : ndarray, shape (clusters, frequencies)
    peaks_ : ndarray
        Each centre's peak frequency, in cycles a sample.
    silhouettes_ : dict
        By count, where that was chosen.
    """

    def __init__(
        self,
        cluster: int | list[int] | None = 0,
        n_clusters: int | None = None,
        joint: bool = False,
        n_starts: int = 50,
        max_modes: int = 1000,
        random_state: int = 0,
    ) -> None:
        self.cluster, self.n_clusters, self.joint = cluster, n_clusters, joint
        self.n_starts, self.max_modes, self.random_state = n_starts, max_modes, random_state

    def _layouts(self) -> tuple[str, ...]:
        return (PARTS,)

    def fit(self, X: Any, y: Any = None) -> Self:
        parts = self._learn_input(X).data
        return self._fit_shapes(spectral_shapes(parts, self.joint), parts.shape[-1])

    def transform(self, X: Any) -> np.ndarray:
        check_is_fitted(self, "centres_")
        parts = self._checked_input(X).data
        if parts.shape[-1] != self.n_times_:
            raise ValueError(
                f"X must have the {self.n_times_} samples of the fit, got {parts.shape[-1]}"
            )
        sums = self._sums(parts, spectral_shapes(parts, self.joint))
        if self.cluster is None:
            return sums
        wanted = np.atleast_1d(plain(self.cluster)).tolist()
        return np.asarray(
            sums[:, :, [check_int("cluster", k, 0, sums.shape[2] - 1) for k in wanted]].sum(axis=2)
        )

    def _fit_shapes(self, shapes: np.ndarray, n_times: int) -> Self:
        seed, n_starts, max_modes = plain((self.random_state, self.n_starts, self.max_modes))
        points = shapes[shapes.any(axis=-1)]
        points = np.random.default_rng(seed).permutation(points)[:max_modes]
        counts = COUNTS if self.n_clusters is None else [check_int("n_clusters", self.n_clusters)]
        if len(points) <= counts[0]:
            raise ValueError(
                f"X must hold more than {counts[0]} parts that are not zero, got {len(points)}"
            )
        fits = {
            k: KMeans(k, n_init=n_starts, random_state=seed).fit(points)
            for k in counts
            if k < len(points)
        }
        self.silhouettes_: dict[int, float] = {}
        if self.n_clusters is None:
            self.silhouettes_ = {
                k: silhouette_score(points, fit.labels_, metric="cosine") for k, fit in fits.items()
            }
        centres = fits[max(fits, key=lambda k: self.silhouettes_.get(k, 0))].cluster_centers_
        self.centres_ = centres[np.argsort(-centres.argmax(axis=1), kind="stable")]
        self.peaks_, self.n_times_ = self.centres_.argmax(axis=1) / n_times, n_times
        return self

    def _sums(self, parts: np.ndarray, shapes: np.ndarray) -> np.ndarray:
        nearest = (shapes @ self.centres_.T - 0.5 * np.sum(self.centres_**2, axis=1)).argmax(
            axis=-1
        )
        members = nearest[..., None, :] == np.arange(len(self.centres_))[:, None]
        return np.asarray(members.astype(parts.dtype) @ parts)


def spectral_shapes(parts: np.ndarray, joint: bool) -> np.ndarray:
    """Power spectra, centred and of unit length, so that distance stands for correlation."""
    shapes = []
    for trial in parts:
        power = np.abs(scipy.fft.rfft(trial.astype(float))) ** 2
        power = power.sum(axis=0, keepdims=True) if joint else power
        power -= power.mean(axis=-1, keepdims=True)
        length = np.linalg.norm(power, axis=-1, keepdims=True)
        shapes.append(power / np.where(length > 0, length, 1))
    return np.array(shapes, np.float32)
