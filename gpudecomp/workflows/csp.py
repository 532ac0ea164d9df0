"""Common spatial patterns."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..data.checks import check_int
from .transformers import check_trials


class CSP(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """The log variance of trials through the spatial filters that best tell classes apart.

    Directions without variance, as after an average reference, are dropped first. With more than
    two classes, each gets ``n_filters`` against the rest.

    Attributes
    ----------
    filters_ : ndarray, shape (filters, channels)
    """

    def __init__(self, n_filters: int = 4) -> None:
        self.n_filters = n_filters

    def fit(self, X: Any, y: Any) -> Self:
        x = check_trials(X)
        self.filters_ = spatial_filters(covariances(x), check_labels(y, len(x)), self.n_filters)
        return self

    def transform(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        x = check_trials(X)
        if x.shape[1] != self.filters_.shape[1]:
            raise ValueError(
                f"X must have the {self.filters_.shape[1]} channels of the fit, got {x.shape[1]}"
            )
        return log_variances(covariances(x), self.filters_)


def check_labels(y: Any, n_trials: int) -> np.ndarray:
    labels = np.asarray(y)
    if labels.shape != (n_trials,) or len(np.unique(labels)) < 2:
        raise ValueError(
            f"labels must name one of two or more classes for each of {n_trials} trials, "
            f"got {y!r:.80}"
        )
    return labels


def covariances(x: np.ndarray) -> np.ndarray:
    centred = x - x.mean(axis=-1, keepdims=True, dtype=float)
    return np.asarray(centred @ centred.mT / x.shape[-1])


def spatial_filters(matrices: np.ndarray, labels: np.ndarray, n_filters: int) -> np.ndarray:
    """From the trials' covariances: the filters at both ends of the spectrum, in turn."""
    check_int("n_filters", n_filters)
    classes, filters = np.unique(labels), []
    for label in classes[:1] if len(classes) == 2 else classes:
        own, others = matrices[labels == label].mean(axis=0), matrices[labels != label].mean(axis=0)
        power, directions = np.linalg.eigh(own + others)
        real = power > 1e-10 * power[-1]
        whitening = directions[:, real] / np.sqrt(power[real])
        ranked = (whitening @ np.linalg.eigh(whitening.T @ own @ whitening)[1]).T
        picks = [k // 2 if k % 2 else -1 - k // 2 for k in range(min(n_filters, len(ranked)))]
        filters.append(np.pad(ranked[picks], [(0, n_filters - len(picks)), (0, 0)]))
    return np.concatenate(filters)


def log_variances(matrices: np.ndarray, filters: np.ndarray) -> np.ndarray:
    """The filters whiten, so a variance is about 1 in any unit, and the floor is a relative one."""
    return np.asarray(np.log(np.maximum(np.sum(filters @ matrices * filters, axis=-1), 1e-8)))
