"""`crop` and `trials`, on recordings and on every result with a time axis."""

import mne
import numpy as np
import pytest

import gpudecomp as gd
from tests.helpers import assert_close, pink

FS = 100
EVENTS = [(2.0, 0.0, "a"), (4.5, 0.0, "b"), (6.0, 3.0, "sleep"), (9.9, 0.0, "a")]
# Each with its array along time, and the samples of one entry.
RESULTS = {
    "recording": (lambda x: x, "data", 1),
    "emd": (gd.emd, "components", 1),
    "ssa": (lambda x: gd.ssa(x, window=10, n_components=2), "residual", 1),
    "grouped": (lambda x: gd.ssa(x, window=10, n_components=3).group([[0, 1]]), "components", 1),
    "vmd": (lambda x: gd.vmd(x, n_components=2), "components", 1),
    "band": (lambda x: gd.emd(x).band(5, 40, labelled=True), "data", 1),
    "hilbert": (lambda x: gd.instantaneous(gd.emd(x)), "amplitude", 1),
    "spectrogram": (
        lambda x: gd.hilbert_spectrum(x, freqs=[5, 20], step_seconds=0.1),
        "values",
        10,
    ),
    "features": (lambda x: gd.features(x, "kurtosis", window_seconds=0.5), "values", 50),
}


def recording(events=EVENTS, **keywords):
    return gd.Recording(pink(2, 1000), FS, channel_names=("C3", "C4"), events=events, **keywords)


@pytest.mark.parametrize("is_lazy", [False, True])
@pytest.mark.parametrize("kind", RESULTS)
def test_cuts_hold_the_values_of_the_whole(kind, is_lazy, tmp_path):
    method, name, width = RESULTS[kind]
    expected, whole = method(recording()), method(gd.lazy(recording()) if is_lazy else recording())
    values = getattr(expected, name)

    def between(start, stop):
        return values[..., start // width : stop // width]

    cropped, regular = whole.crop(3, 7.5), whole.trials(every_seconds=3)
    around = whole.trials(["b", "sleep"], tmin=-0.5, tmax=1)
    for found, wanted in [
        (cropped, between(300, 750)),
        (regular, [between(k, k + 300) for k in (0, 300, 600)]),
        (around, [between(400, 550), between(550, 700)]),
        (cropped.trials("b", tmin=-0.5, tmax=1), [between(400, 550)]),
    ]:
        assert isinstance(getattr(found, name), np.ndarray) != is_lazy
        np.testing.assert_allclose(getattr(found, name), wanted, 1e-12, 1e-14)
    np.testing.assert_allclose(cropped.times, expected.times[300 // width : 750 // width])
    np.testing.assert_allclose(around.times, expected.times[: 150 // width] - 0.5, atol=1e-12)
    assert (tuple(around.trial_labels), around.channel_names) == (("b", "sleep"), ("C3", "C4"))
    if kind != "recording" and not is_lazy:
        around.save(tmp_path / "x.npz")
        again = gd.load(tmp_path / "x.npz")
        assert (type(again), again.trial_labels) == (type(whole), around.trial_labels)
        np.testing.assert_array_equal(again.times, around.times)


def test_trials_of_a_result_are_mnes_epochs():
    info = mne.create_info(["C3", "C4"], FS, "eeg")
    raw = mne.io.RawArray(pink(2, 1000), info, first_samp=70, verbose=False)
    raw.set_annotations(mne.Annotations([2, 4.5, 7, 7.2], [0, 0, 0, 0.1], ["a", "b", "a", "BAD"]))
    events, names = mne.events_from_annotations(raw, verbose=False)
    epochs = mne.Epochs(raw, events, names, -0.5, 0.99, None, preload=True, verbose=False)
    modes = gd.emd(raw)
    with pytest.warns(UserWarning, match="left out 1 of 3 trials"):
        trials = modes.trials(tmin=-0.5, tmax=1)
    assert_close(trials.reconstruct(), epochs.get_data(), 1e-14)
    ours = trials.reconstruct(labelled=True).to_mne()
    assert_close(ours["b"].get_data(), epochs["b"].get_data(), 1e-14)
    np.testing.assert_allclose(ours.times, epochs.times)

    ours, theirs = modes.crop(3, 8).reconstruct(labelled=True).to_mne(), raw.crop(3, 7.99)
    assert_close(ours.get_data(), theirs.get_data(), 1e-14)
    assert ours.first_samp == theirs.first_samp
    np.testing.assert_allclose(ours.annotations.onset, theirs.annotations.onset)


def test_regular_trials_within_events_keep_their_onsets():
    table = gd.features(recording().trials("sleep", every_seconds=1), "energy").to_dataframe()
    assert table["onset"].tolist() == [6, 6, 7, 7, 8, 8]
    assert set(table["label"]) == {"sleep"}
    epochs = gd.emd(recording()).trials("sleep", every_seconds=1).to_mne(0)
    assert epochs.events[:, 0].tolist() == [600, 700, 800]
    energy = (recording().data[:, 600:900].reshape(2, 3, 100) ** 2).sum(axis=-1)
    np.testing.assert_allclose(table["energy"], energy.T.ravel())


def test_regular_trials_may_overlap_and_leave_out_bad_segments():
    x = recording([(3.5, 0.2, "BAD_blink")])
    with pytest.warns(UserWarning, match="left out 2 of 9"):
        found = x.trials(every_seconds=1, tmax=2)
    assert_close(found.data, [x.data[:, k * FS : (k + 2) * FS] for k in (0, 1, 4, 5, 6, 7, 8)], 0)


def test_crop_of_trials_counts_from_their_events():
    trials = gd.emd(pink(3, 200), fs=FS, lengths=[200, 120, 90])
    assert trials.crop(0.5, 1.5).lengths.tolist() == [100, 70, 40]
    around = gd.emd(recording().trials("b", tmin=-1, tmax=1))
    assert_close(around.crop(tmax=0).components, around.components[..., :FS], 0)


def test_only_some_components_are_added():
    modes = gd.emd(pink(2, 300))
    assert_close(modes.reconstruct(only=[0, 2]), modes.components[:, [0, 2]].sum(axis=1), 1e-15)
    assert_close(modes.reconstruct(only=1), modes.components[:, 1], 0)


def test_an_index_that_was_meant_for_time_says_so():
    modes = gd.emd(recording())
    with pytest.warns(gd.DataWarning, match="along the channel axis.*use crop"):
        assert modes[..., :768].batch_shape == (2,)
    with pytest.raises(IndexError, match="use crop"):
        modes[:, :, :768]
    assert modes[..., :1].channel_names == ("C3",)


def test_a_crop_beyond_the_end_warns():
    with pytest.warns(gd.DataWarning, match="times run from 0 to 9.99 s"):
        assert recording().crop(5, 768).data.shape == (2, 500)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: x.crop(20, 30), "nothing lies"),
        (lambda x: x.crop(5, 2), "nothing lies"),
        (lambda x: x.crop("1"), "tmin must be"),
        (lambda x: gd.emd(x.data).crop(1, 2), "fs is missing"),
        (lambda x: x.trials(), "needs tmin and tmax"),
        (lambda x: x.trials(every_seconds=0), "every_seconds must be"),
        (lambda x: x.trials(every_seconds=30), "does not fit"),
        (lambda x: x.trials("a", every_seconds=1), "none lasts"),
        (lambda x: gd.emd(x).trials("c", tmin=0, tmax=1), "labels must be among"),
        (lambda x: gd.significance(gd.emd(x).crop(1, 5)), "before crop or trials"),
        (lambda x: gd.ssa(x, window=9).crop(1, 5).forecast(3), "before crop or trials"),
        (lambda x: gd.emd(x).reconstruct(only=[0], exclude=[1]), "only"),
        (lambda x: gd.emd(x).reconstruct(only=[40]), "only"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises((TypeError, ValueError, IndexError), match=message):
        call(recording())


def test_events_between_columns_take_the_nearest():
    events = [(2.0, 0.0, "a"), (4.2, 0.0, "a")]
    table = gd.features(recording(events), "kurtosis", window_seconds=0.5)
    with pytest.warns(gd.DataWarning, match="column every 0.5 s.*up to 0.2 s"):
        found = table.trials(tmin=0, tmax=1)
    with pytest.warns(gd.DataWarning, match="trials of 0.75 s"):
        table.trials(every_seconds=0.75)
    assert found.times.tolist() == [0, 0.5]
    assert_close(found.values, [table.values[..., 4:6], table.values[..., 8:10]], 0)
