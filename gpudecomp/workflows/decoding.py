"""Decodes trials from clusters of modes (Wang et al.)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import LeaveOneOut, StratifiedKFold, check_cv
from sklearn.svm import SVC

from ..catalogue import MULTICHANNEL
from ..data.checks import (
    check_int,
    check_number,
    check_positive,
    check_rate,
    check_values,
    plain,
    require_rate,
)
from ..data.labels import CHANNEL_NAME
from ..data.lengths import lengths_of
from ..decompose.result import Decomposition, check_decomposition
from ..plot.decoding import plot_decoding
from ..spectra.grids import window_samples
from .clusters import ModeClusters, spectral_shapes
from .csp import check_labels, covariances, log_variances, spatial_filters
from .estimator import PARTS, check_trials
from .transformers import parts_of

INNER_FOLDS = 5


@dataclass(frozen=True, eq=False)
class Decoding:
    """What `decode` finds.

    Attributes
    ----------
    accuracy : ndarray, shape (clusters, windows)
        On the test trials. Its maximum is picked with hindsight, and so is too high.
    nested_accuracy : float
        With the cluster and the window chosen anew from each fold's training trials.
    peaks : ndarray
        Each cluster's peak frequency in Hz, fastest first: the median over folds.
    times : ndarray
        The windows' centres, in seconds.
    chance : float
        The share of the largest class.
    """

    accuracy: np.ndarray = field(repr=False)
    nested_accuracy: float
    peaks: np.ndarray
    times: np.ndarray = field(repr=False)
    chance: float

    def plot(self, *, ax: Any = None) -> Any:
        """Draw each cluster's accuracy over time, and return the Matplotlib axes."""
        return plot_decoding(self, ax)


def decode(
    decomposition: Decomposition,
    labels: Any = None,
    *,
    window_seconds: float | None = None,
    step_seconds: float | None = None,
    n_clusters: int | None = None,
    n_filters: int = 4,
    cv: Any = None,
    fs: float | None = None,
) -> Decoding:
    """Cluster the modes, and classify each cluster's sum by CSP, log variance and a linear SVM.

    Clusters, filters, scaling and classifiers are fitted on each fold's training trials alone.

    Parameters
    ----------
    decomposition : Decomposition
        Of trials of shape (trials, channels, times), by any method.
    labels : array_like, optional
        Each trial's class. The default is the decomposition's ``trial_labels``.
    window_seconds, step_seconds : float, optional
        The moving windows. By default there is one, the whole trial; and they do not overlap.
    n_clusters : int, optional
        By default it is chosen by silhouette, once, from the first fold's training trials and
        without their labels, so that the clusters correspond between folds.
    n_filters : int
    cv : int or scikit-learn splitter, optional
        The default is leave-one-out.
    fs : float, optional
    """
    parts, clusters = _prepare(decomposition, n_clusters)
    rate, n = require_rate(check_rate(fs, decomposition.fs)), parts.shape[-1]
    y = check_labels(decomposition.trial_labels if labels is None else labels, len(parts))
    size = (
        n if window_seconds is None else window_samples("window_seconds", window_seconds, rate, n)
    )
    step = (
        size
        if step_seconds is None
        else max(1, round(check_positive("step_seconds", step_seconds) * rate))
    )
    starts = np.arange(0, n - size + 1, step)
    shapes = spectral_shapes(parts, clusters.joint)

    n_filters = check_int("n_filters", n_filters)
    if getattr(cv, "ndim", None) == 0:
        cv = plain(cv)
    elif isinstance(cv, list | tuple):
        cv = [(check_values("cv", train), check_values("cv", test)) for train, test in cv]
    hits, nested_hits, peaks = [], [], []
    for train, test in (LeaveOneOut() if cv is None else check_cv(cv, y, classifier=True)).split(
        parts, y
    ):
        fitted = clone(clusters)._fit_shapes(shapes[train], n)
        clusters.n_clusters = len(fitted.centres_)
        sums = fitted._sums(parts, shapes)
        cells = [covariances(s[..., t : t + size]) for s in np.moveaxis(sums, 2, 0) for t in starts]
        hits.append(np.array([_hits(cell, y, train, test, n_filters) for cell in cells]))
        nested_hits.append(
            hits[-1][np.argmax([_inner_score(c, y, train, n_filters) for c in cells])]
        )
        peaks.append(fitted.peaks_ * rate)
    return Decoding(
        accuracy=np.concatenate(hits, axis=1).mean(axis=1).reshape(-1, len(starts)),
        nested_accuracy=float(np.concatenate(nested_hits).mean()),
        peaks=np.median(peaks, axis=0),
        times=decomposition.tmin + (starts + (size - 1) / 2) / rate,
        chance=float(np.unique(y, return_counts=True)[1].max() / len(y)),
    )


def evoked_potential(
    decomposition: Decomposition,
    *,
    below: float = 8.0,
    n_clusters: int | None = None,
    fs: float | None = None,
) -> np.ndarray:
    """Estimate each trial's evoked potential: the clusters that peak under ``below`` Hz."""
    parts, clusters = _prepare(decomposition, n_clusters)
    rate, limit = require_rate(check_rate(fs, decomposition.fs)), check_number("below", below, 0)
    clusters.cluster = np.flatnonzero(clusters.fit(parts).peaks_ * rate < limit).tolist()
    return clusters.transform(parts)


def _prepare(
    decomposition: Decomposition, n_clusters: int | None
) -> tuple[np.ndarray, ModeClusters]:
    check_decomposition(decomposition)
    if lengths_of(decomposition.axes) is not None:
        raise ValueError("decomposition must be of trials of one length")
    joint = decomposition.method in MULTICHANNEL
    parts = np.moveaxis(parts_of(decomposition), decomposition.axes.axis_of_trials() or 0, 0)
    if decomposition.axes.is_fixed(CHANNEL_NAME) and parts.ndim == 3:
        parts = parts[:, None]
    return check_trials(parts, (PARTS,)).data, ModeClusters(
        n_clusters=plain(n_clusters), joint=joint
    )


def _hits(
    matrices: np.ndarray, y: np.ndarray, train: np.ndarray, test: np.ndarray, n_filters: int
) -> np.ndarray:
    features = log_variances(matrices, spatial_filters(matrices[train], y[train], n_filters))
    spread = features[train].std(axis=0)
    features = (features - features[train].mean(axis=0)) / np.where(spread > 1e-9, spread, 1)
    return np.asarray(
        SVC(kernel="linear").fit(features[train], y[train]).predict(features[test]) == y[test]
    )


def _inner_score(matrices: np.ndarray, y: np.ndarray, train: np.ndarray, n_filters: int) -> int:
    smallest = np.unique(y[train], return_counts=True)[1].min()
    if smallest < 2:
        raise ValueError("labels must give each class at least two training trials in every fold")
    folds = StratifiedKFold(min(INNER_FOLDS, smallest)).split(train, y[train])
    return sum(int(_hits(matrices, y, train[a], train[b], n_filters).sum()) for a, b in folds)
