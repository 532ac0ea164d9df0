"""The scikit-learn contract."""

import mne
import numpy as np
import pytest
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from sklearn.utils import estimator_checks, get_tags

import gpudecomp as gd
from gpudecomp import workflows as w
from tests.helpers import assert_close, pink

mne.set_log_level("warning")
ESTIMATORS = [
    w.CSP(2),
    w.Decompose("eemd", {"n_ensemble": 2, "max_components": 2}),
    w.Decompose("ssa", {"n_components": 2}),
    w.Despike(100, 30),
    w.SSASmoother(4),
    w.TimeWindow(2),
    w.SegmentMeans(8),
    w.ModeClusters(n_clusters=2, n_starts=1),
]
each_estimator = pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)


class OnTables(TransformerMixin, BaseEstimator):
    """Turns each cell of a table into a signal, since scikit-learn's checks bring only tables."""

    def __init__(self, estimator=None):
        self.estimator = estimator

    def __sklearn_tags__(self):
        tags = get_tags(self.estimator)
        tags.input_tags.two_d_array = True
        return tags

    def _signals(self, X):
        if hasattr(X, "tocsr"):
            return X
        X = np.asarray(X)
        X = X if X.dtype.kind == "f" else X.astype(float)
        waves = np.sin(np.nan_to_num(X[..., None], posinf=0) * np.arange(16, dtype=X.dtype))
        signals, is_4d = waves + X[..., None], isinstance(self.estimator, w.ModeClusters)
        return np.stack([signals, waves**2], axis=2) if is_4d else signals

    def fit(self, X, y=None):
        self.fitted_ = clone(self.estimator).fit(self._signals(X), y)
        self.n_features_in_ = self.fitted_.n_features_in_
        return self

    def transform(self, X):
        made = getattr(self, "fitted_", self.estimator).transform(self._signals(X))
        return made.reshape(len(made), -1)


WITH_DATA = """
    check_estimators_fit_returns_self check_readonly_memmap_input check_n_features_in
    check_fit_score_takes_y check_estimators_dtypes check_estimators_nan_inf
    check_estimator_sparse_array check_estimator_sparse_matrix check_estimators_pickle
    check_f_contiguous_array_estimator check_transformer_general check_transformer_preserve_dtypes
    check_methods_sample_order_invariance check_methods_subset_invariance check_fit_idempotent
    check_pipeline_consistency check_estimators_overwrite_params check_dict_unchanged
""".split()  # noqa: SIM905
WITHOUT_DATA = """
    check_estimator_cloneable check_estimator_repr check_estimator_tags_renamed
    check_valid_tag_types check_no_attributes_set_in_init check_mixin_order check_set_params
    check_do_not_raise_errors_in_init_or_set_params check_get_params_invariance
    check_parameters_default_constructible
""".split()  # noqa: SIM905


@each_estimator
@pytest.mark.parametrize("check", WITHOUT_DATA)
def test_scikit_learns_checks_of_the_interface(estimator, check):
    assert getattr(estimator_checks, check)(type(estimator).__name__, estimator) is None


@each_estimator
@pytest.mark.parametrize("check", WITH_DATA)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_scikit_learns_checks_with_data(estimator, check):
    assert getattr(estimator_checks, check)("OnTables", OnTables(estimator)) is None


@pytest.fixture
def epochs():
    trials = gd.simulate.two_class_lfp(12, seed=0)
    info = mne.create_info(list(trials.channel_names), trials.fs, "eeg")
    return mne.EpochsArray(trials.data, info), np.array(trials.trial_labels)


@each_estimator
def test_tags_and_the_number_of_channels(estimator):
    is_4d = isinstance(estimator, w.ModeClusters)
    x = pink(6, 3, 2, 32) if is_4d else pink(6, 3, 32)
    tags, fitted = get_tags(estimator), clone(estimator).fit(x, [0, 1] * 3)
    assert (tags.input_tags.two_d_array, tags.input_tags.three_d_array) == (False, not is_4d)
    assert fitted.n_features_in_ == 3
    assert len(fitted.get_feature_names_out()) == fitted.transform(x).shape[1]
    with pytest.raises(ValueError, match=r"X has 2 features, but \w+ is expecting 3"):
        fitted.transform(x[:, :2])
    with pytest.raises(ValueError, match="Complex data not supported"):
        fitted.transform(x + 0j)


def test_names_of_channels_are_kept_and_checked(epochs):
    x, y = epochs
    pipeline = make_pipeline(w.SegmentMeans(len(x.times) // 2)).set_output(transform="pandas")
    assert list(pipeline.fit_transform(x))[:2] == [f"{x.ch_names[0]}_{k}" for k in (0, 1)]
    with pytest.raises(ValueError, match="the channels of the fit"):
        pipeline.transform(x.copy().reorder_channels(x.ch_names[::-1]))
    pipeline = make_pipeline(w.TimeWindow(5), w.CSP(2)).set_output(transform="pandas")
    assert list(pipeline.fit_transform(x, y)) == ["csp0", "csp1"]


def test_grid_search_sets_nested_options_and_epochs_bring_their_rate(epochs):
    x, y = epochs
    options = {"max_depth": 0}
    pipeline = make_pipeline(w.Despike(None, options=options), w.CSP(2), SVC())
    search = GridSearchCV(
        pipeline, {"despike__options__n_modes": [1, 2]}, cv=2, error_score="raise"
    )
    assert search.fit(x, y).best_estimator_[0].options.keys() == {"max_depth", "n_modes"}
    assert options == {"max_depth": 0}
    parts = w.Decompose("adaptive_ssa").fit_transform(x[:2])
    np.testing.assert_array_equal(parts[:, :, -1], gd.adaptive_ssa(x[:2]).residual)


@pytest.mark.parametrize(
    ("method", "options"),
    [("ceemdan", {"n_ensemble": 2}), ("memd", {"n_noise_channels": 1, "seed": 3})],
)
def test_features_do_not_depend_on_the_batch(method, options):
    x, step = pink(3, 2, 100), w.Decompose(method, options)
    np.testing.assert_array_equal(step.transform(x)[2], step.transform(x[2:])[0])


def test_patterns_are_the_columns_of_the_mixing_matrix():
    rng, y = np.random.default_rng(0), np.arange(200) % 2
    mixing, sources = rng.standard_normal((4, 4)), rng.standard_normal((200, 4, 500))
    sources[y == 0, 0] *= 3
    sources[y == 1, 1] *= 3
    csp = w.CSP(2).fit(mixing @ sources, y)
    cosines = np.sum(csp.patterns_ * mixing.T[:2], axis=1)
    cosines /= np.linalg.norm(csp.patterns_, axis=1) * np.linalg.norm(mixing.T[:2], axis=1)
    assert np.abs(cosines).min() > 0.999
    assert_close(csp.filters_ @ csp.patterns_.T, np.eye(2), 1e-10)
