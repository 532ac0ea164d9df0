import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import gpudecomp as gd
from gpudecomp.workflows import Decompose, ModeFeatures, mode_features
from tests.helpers import pink

X = pink(5, 2, 128)
NAMES = ["relative_energy", "mean_frequency"]


@pytest.mark.parametrize("most_in_memory", [2**22, 0])
def test_each_column_is_the_feature_that_it_names(most_in_memory, monkeypatch):
    monkeypatch.setattr(mode_features, "_MOST_IN_MEMORY", most_in_memory)
    trials = gd.Recording(X, 100, ("C3", "C4"))
    step = ModeFeatures("emd", features=NAMES, window_seconds=0.6).set_output(transform="pandas")
    found, expected = (
        step.fit_transform(trials),
        gd.features(gd.emd(trials), NAMES, window_seconds=0.6),
    )
    assert np.isnan(expected.values).any()
    np.testing.assert_array_equal(found, np.nan_to_num(expected.values).reshape(5, -1))
    np.testing.assert_array_equal(
        found["C4_mode2_mean_frequency_window1"], expected.values[:, 1, 2, 1, 1]
    )


@pytest.mark.parametrize(
    ("method", "options"), [("ssa", {"n_components": 3}), ("eemd", {"n_ensemble": 2})]
)
def test_after_decompose_equals_its_own_method(method, options):
    own = ModeFeatures(method, options, fs=100).fit(X)
    after = make_pipeline(Decompose(method, options), ModeFeatures(fs=100)).fit(X)
    np.testing.assert_array_equal(after.transform(X), own.transform(X))
    np.testing.assert_array_equal(after.get_feature_names_out(), own.get_feature_names_out())
    np.testing.assert_array_equal(own.transform(X[::-1])[::-1], own.transform(X))


def test_plain_trials_and_a_flat_channel():
    step = ModeFeatures(features=["energy", "kurtosis"])
    table = step.fit_transform(X * [[1], [0]])
    assert step.get_feature_names_out()[-1] == "x1_kurtosis"
    np.testing.assert_allclose(table[:, 0], (X[:, 0] ** 2).sum(axis=1))
    assert not table[:, 2:].any()


def test_frequencies_keep_the_unit_of_the_fit():
    in_hertz = ModeFeatures(features=NAMES).fit(gd.Recording(X, 100))
    per_sample = ModeFeatures(features=NAMES).fit(X)
    for x in (X, gd.Recording(X, 100)):
        np.testing.assert_allclose(in_hertz.transform(x)[:, 1], 100 * per_sample.transform(x)[:, 1])
    with pytest.raises(ValueError, match="the rate of the fit"):
        in_hertz.transform(gd.Recording(X, 200))


def test_other_columns_than_those_of_the_fit_are_refused():
    with pytest.raises(ValueError, match="as many components and windows"):
        ModeFeatures("emd", features=NAMES).fit(X).transform(X[..., :60])
    with pytest.raises(ValueError, match="energy grows with the length"):
        ModeFeatures().fit(X).transform(X[..., :60])
    with pytest.raises(TypeError, match="signals that were decomposed"):
        ModeFeatures().fit(gd.emd(X))


def test_it_tells_two_rhythms_apart():
    y = np.arange(30) % 2
    x = pink(30, 1, 200) + np.sin(np.c_[0.5 + 0.4 * y] * np.arange(200))[:, None]
    step = ModeFeatures("emd", {"max_components": 2}, NAMES)
    assert (
        cross_val_score(make_pipeline(step, LinearDiscriminantAnalysis()), x, y, cv=3).mean() > 0.9
    )
