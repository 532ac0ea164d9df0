"""From trials to a group's spectra: steps in time, conditions, baselines and grand averages."""

from dataclasses import replace

import mne
import numpy as np
import pytest

import gpudecomp as gd
from tests.helpers import assert_close, pink

FREQS = [10, 25, 40]
LABELS = ("right", "left", "10", "left", "right", "2", "left")


def trials(seed=0, n_times=150, labels=LABELS, names=("C3", "C4")):
    return gd.Recording(
        pink(len(labels), len(names), n_times, seed=seed), 100, names, (), -0.5, labels
    )


def spectrum(x, **keywords):
    return gd.hilbert_spectrum(x, **{"freqs": FREQS} | keywords)


def by_condition(x, **keywords):
    return spectrum(x, **{"average": "condition", "step_seconds": 0.25} | keywords)


@pytest.mark.parametrize("stride", [1, 7, 512, 600, 1250])
@pytest.mark.parametrize("average", [False, True])
def test_a_step_is_the_mean_of_its_samples(stride, average, backend):
    modes = gd.emd(pink(2, 1250), fs=100, max_components=2, backend="native")
    whole = spectrum(modes, average=average, tmin=-1, backend="numpy")
    found = spectrum(modes, average=average, tmin=-1, step_seconds=stride / 100)
    n = 1250 // stride * stride
    expected = whole.values[..., :n].reshape(*whole.values.shape[:-1], -1, stride).mean(axis=-1)
    assert_close(found.values, expected, 1e-12)
    assert_close(found.times, -1 + (np.arange(0, n, stride) + (stride - 1) / 2) / 100, 1e-12)


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.usefixtures("eager_workers")
def test_each_condition_is_the_average_of_its_trials(ragged, backend):
    lengths = [150, 120, 99, 60, 150, 130, 75] if ragged else None
    modes = gd.emd(trials(), max_components=2, lengths=lengths, backend="native")
    found = by_condition(modes, smooth=3)
    assert (found.trial_labels, found.batch_shape) == (("2", "10", "left", "right"), (4, 2))
    for name in found.trial_labels:
        expected = by_condition(modes[name], average=True, smooth=3, backend="numpy")
        assert_close(found[name].values, expected.values, 1e-12)
        assert_close(found[name].marginal().values, expected.marginal().values, 1e-12)
        assert found[name].axes.n_averaged == LABELS.count(name)


def test_an_invalid_trial_spoils_only_its_channel_and_condition(backend):
    x = trials()
    x.data[3, 1, 9] = np.nan
    for given in (x, gd.lazy(x)):
        is_nan = np.isnan(by_condition(given, nan_policy="propagate").compute().values)
        assert np.argwhere(is_nan.all(axis=(2, 3))).tolist() == [[2, 1]]
        assert is_nan.sum() == is_nan[2, 1].size


def test_conditions_keep_their_names_and_counts(tmp_path):
    found = by_condition(trials(labels=("a/left", "b/left", "a/left", "right")))
    assert "3 conditions (a/left: 2, b/left: 1, right: 1)" in repr(found)
    assert (found["left"].batch_shape, found[["right"]].batch_shape) == ((2, 2), (1, 2))
    found.save(tmp_path / "a.npz")
    found = gd.load(tmp_path / "a.npz")
    averages = found.to_mne()
    assert all(type(each) is mne.time_frequency.AverageTFRArray for each in averages)
    assert [(each.comment, each.nave) for each in averages] == [
        ("a/left", 2),
        ("b/left", 1),
        ("right", 1),
    ]
    assert found.to_dataframe().index.names == ["condition", "channel", "frequency", "time"]
    np.testing.assert_array_equal(
        found.to_xarray()["values"].sel(condition="right"), found["right"].values
    )
    assert (
        (found["a/left"] - found["right"])
        .pick("C3")
        .plot()
        .get_title()
        .endswith("C3, a/left \N{MINUS SIGN} right")
    )
    with pytest.raises(ValueError, match="the same conditions"):
        found[:2] - found[1:]


@pytest.mark.parametrize(
    ("x", "keywords", "message"),
    [
        (pink(3, 100), {"fs": 100}, "needs a label for each trial"),
        (trials(), {"average": "trial"}, "True, False or 'condition'"),
        (trials(), {"step_seconds": 0.001}, "one sample"),
        ([pink(100), pink(20)], {"fs": 100, "average": True}, "shortest signal, step_seconds"),
    ],
)
def test_bad_keywords(x, keywords, message):
    with pytest.raises(ValueError, match=message):
        by_condition(x, **keywords)


def dense(**keywords):
    """Without an empty cell."""
    return by_condition(trials(labels=("a", "b") * 30), **keywords)


@pytest.mark.parametrize(
    ("mode", "theirs", "factor"),
    [
        ("db", "logratio", 10),
        ("percent", "percent", 100),
        ("ratio", "ratio", 1),
        ("zscore", "zscore", 1),
        ("subtract", "mean", 1),
    ],
)
def test_a_baseline_is_that_of_mne(mode, theirs, factor):
    power = dense(freqs=[5, 15, 25])
    expected = mne.baseline.rescale(power.values, power.times, (-0.5, 0.2), theirs, verbose=False)
    found = power.baseline((-0.5, 0.2), mode)
    assert_close(found.values, factor * expected, 1e-12)
    assert_close(gd.lazy(power).baseline((None, 0.2), mode).compute().values, found.values, 1e-15)
    assert found["a"].pick("C3").plot().figure.axes[1].get_ylabel().startswith("Power")
    with pytest.raises(ValueError, match="already relative"):
        found.baseline((None, 0))
    with pytest.raises(ValueError, match="relative to a baseline"):
        gd.spectral_concentration(found)


def test_twice_the_amplitude_is_six_decibels():
    t = np.arange(-200, 200) / 200
    x = np.where(t < 0, 1, 2) * np.sin(2 * np.pi * 40 * t)
    amplitude = gd.cts(x, fs=200, tmin=-1, freqs=[40])
    assert amplitude.baseline((None, -0.3)).values[0, -1] == pytest.approx(20 * np.log10(2))


@pytest.mark.parametrize("is_lazy", [False, True])
def test_empty_cells_give_nan_and_are_counted(is_lazy):
    values = np.array([[1.0, 3, 0, 20], [0, 0, 1, 0], [2, 2, 0, 2]])
    power = replace(spectrum(pink(4), fs=100), values=values)
    power = gd.lazy(power) if is_lazy else power
    with pytest.warns(gd.DataWarning) as caught:
        decibels = power.baseline((None, 0.01)).compute().values
    assert [
        "baseline is empty" in str(caught[0].message),
        "2 cells in all" in str(caught[1].message),
    ] == [True, True]
    assert np.isnan(decibels).tolist() == [[0, 0, 1, 0], [1, 1, 1, 1], [0, 0, 1, 0]]
    assert decibels[0, 3] == 10
    with pytest.warns(gd.DataWarning, match=r"does not vary.*2 rows in all"):
        assert power.baseline((None, 0.01), "zscore").compute().values[0].tolist() == [
            -1,
            1,
            -2,
            18,
        ]


def test_the_padding_of_short_trials_is_no_part_of_a_baseline():
    x = [pink(200), pink(120, seed=1)]
    together, alone = (
        spectrum(each, fs=100, step_seconds=0.2).baseline((None, None), "subtract")
        for each in (x, x[1])
    )
    assert_close(together.values[1, :, :6], alone.values, 1e-12)
    assert not together.values[1, :, 6:].any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda power: power.baseline((-5, -0.3)), "mostly within the trial"),
        (lambda power: power.baseline((-0.5, 0), "log"), "mode must be one of"),
        (lambda power: power.baseline((-0.5, -0.3), "zscore"), "two or more times"),
        (lambda power: (power - power).baseline((None, 0)), "a difference may be negative"),
        (lambda power: power.baseline((None, 0), "subtract") - power, "one mode of baseline"),
    ],
)
def test_bad_baselines(call, message):
    with pytest.raises(ValueError, match=message):
        call(dense())


def test_each_subject_has_the_same_weight():
    subjects = [by_condition(trials(k, labels=("a", "b") * (k + 1))) for k in range(3)]
    mean = gd.grand_average(each for each in subjects)
    assert_close(mean.values, np.mean([each.values for each in subjects], axis=0), 1e-15)
    assert (mean.trial_labels, mean.channel_names) == (("a", "b"), ("C3", "C4"))
    assert mean["b"].pick("C4").plot().get_title().endswith("C4, b, 3 subjects")
    assert mean["b"].to_mne().nave == 3
    lazy = gd.grand_average({"x": subjects[0], "y": gd.lazy(subjects[1]), "z": subjects[2]})
    assert_close(np.asarray(lazy.values), mean.values, 1e-15)


def test_every_kind_of_spectrum_has_a_grand_average():
    for make in (
        lambda x: gd.ersp(x, freqs=[30], baseline=(-0.3, 0)),
        lambda x: gd.grand_average(list(gd.welch(x))),
        lambda x: gd.holospectrum(x, freqs=FREQS, am_freqs=[1, 2], average=True),
    ):
        first, second = make(trials(0)), make(trials(1))
        for name, mean in gd.grand_average([first, second])._arrays().items():
            assert_close(mean, (getattr(first, name) + getattr(second, name)) / 2, 1e-15)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda: by_condition(trials(names=("C4", "C3"))), "the same channels"),
        (lambda: by_condition(replace(trials(), channel_names=None)), "the same channels"),
        (lambda: by_condition(trials(labels=("2", "10", "left", "up"))), "the same conditions"),
        (lambda: by_condition(trials(), freqs=[10, 25, 41]), "the same freqs"),
        (lambda: by_condition(trials(), tmin=-0.4), "the same times"),
        (lambda: by_condition(trials(), smooth=3), "the same smooth"),
        (lambda: by_condition(trials()).baseline((None, 0), "subtract"), "mode of baseline"),
        (lambda: by_condition(trials()).marginal(), "of one kind"),
        (lambda: by_condition(trials(), average=False), "an axis of 7 trials"),
    ],
)
def test_spectra_that_do_not_match_are_refused(other, message):
    with pytest.raises(ValueError, match=rf"spectra\[1\].*{message}"):
        gd.grand_average([by_condition(trials()), other()])


def test_subjects_in_different_units_give_a_warning():
    in_microvolts = replace(trials(1), data=1e6 * trials(1).data)
    with pytest.warns(gd.DataWarning, match="unit"):
        gd.grand_average([by_condition(trials()), by_condition(in_microvolts)])


def test_a_baseline_that_the_trials_end_raises_gives_a_warning():
    x = gd.Recording(pink(200, 300), 100, tmin=-1)
    spectrogram = gd.hilbert_spectrum(
        gd.emd(x), freqs=np.geomspace(3, 30, 8), average=True, step_seconds=0.05
    )
    spectrogram.values[:, 0] *= 30
    with pytest.warns(gd.DataWarning, match="end raises the power of the baseline"):
        spectrogram.baseline((None, 0))
    assert abs(np.median(spectrogram.baseline((-0.6, 0)).values)) < 0.5
