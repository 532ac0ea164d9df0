"""Common spatial patterns."""

from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..data.checks import check_int, check_values
from .estimator import TrialTransformer

MOST_FILTERS = 2**16


class CSP(TrialTransformer):
    """The log variance of trials through the spatial filters that best tell classes apart.

    Directions without variance, as after an average reference, are dropped first. With more than
    two classes, each gets ``n_filters`` against the rest. If the channels have fewer directions
    than that, the spare filters are zero, and their features are constant.

    Attributes
    ----------
    filters_ : ndarray, shape (filters, channels)
    patterns_ : ndarray, shape (filters, channels)
        How the source that each filter picks out shows in the channels. These, not the filters, are
        what to draw on a head (Haufe et al., 2014).
    """

    def __init__(self, n_filters: int = 4) -> None:
        self.n_filters = n_filters

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required, tags.transformer_tags.preserves_dtype = True, ["float64"]
        return tags

    def fit(self, X: Any, y: Any) -> Self:
        if y is None:
            raise ValueError("CSP requires y to be passed, but the target y is None")
        matrices = covariances(self._learn_input(X, mixes_channels=True).data)
        labels = check_labels(y, len(matrices))
        self.filters_ = spatial_filters(matrices, labels, self.n_filters)
        # The filters whiten the sum of the two covariances, which therefore maps them back.
        totals = np.array([own + others for own, others in _contrasts(matrices, labels)])
        by_contrast = self.filters_.reshape(len(totals), -1, self.filters_.shape[1])
        self.patterns_ = (by_contrast @ totals).reshape(self.filters_.shape)
        return self

    def transform(self, X: Any) -> np.ndarray:
        check_is_fitted(self, "filters_")
        return log_variances(covariances(self._checked_input(X).data), self.filters_)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Give ``csp0``, ``csp1`` and so on."""
        self._channels(input_features)
        return np.array([f"csp{k}" for k in range(len(self.filters_))], object)


def check_labels(y: Any, n_trials: int) -> np.ndarray:
    labels = check_values("labels", y)
    if labels.shape == (n_trials,) and len(np.unique(labels)) == 1:
        raise ValueError(f"labels must name two or more classes, got only 1 class: {labels[0]!r}")
    if labels.shape != (n_trials,) or n_trials == 0:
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
    n_filters, filters = check_int("n_filters", n_filters, 1, MOST_FILTERS), []
    for own, others in _contrasts(matrices, labels):
        power, directions = np.linalg.eigh(own + others)
        real = power > 1e-10 * power[-1]
        whitening = directions[:, real] / np.sqrt(power[real])
        ranked = (whitening @ np.linalg.eigh(whitening.T @ own @ whitening)[1]).T
        picks = [k // 2 if k % 2 else -1 - k // 2 for k in range(min(n_filters, len(ranked)))]
        filters.append(np.pad(ranked[picks], [(0, n_filters - len(picks)), (0, 0)]))
    return np.concatenate(filters)


def _contrasts(matrices: np.ndarray, labels: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """The mean covariances of a class and of the rest. Two classes make one such pair."""
    classes = np.unique(labels)
    return [
        (matrices[labels == label].mean(axis=0), matrices[labels != label].mean(axis=0))
        for label in (classes[:1] if len(classes) == 2 else classes)
    ]


def log_variances(matrices: np.ndarray, filters: np.ndarray) -> np.ndarray:
    """The filters whiten, so a variance is about 1 in any unit, and the floor is a relative one."""
    return np.asarray(np.log(np.maximum(np.sum(filters @ matrices * filters, axis=-1), 1e-8)))
