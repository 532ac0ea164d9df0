import mne
import numpy as np
import pandas as pd
import pytest

import gpudecomp as gd
from gpudecomp.measures import measuring
from gpudecomp.measures.features import DEFAULT_NAMES, NAMES
from tests.helpers import assert_close, pink

from .by_hand import features_of

FS = 200
OF_ONE_SIGNAL = [name for name in NAMES if name != "relative_energy"]


def assert_by_hand(values, x, windows, tolerance=1e-9):
    for found, window in zip(values.T, windows, strict=True):
        expected = features_of(np.asarray(x, float), window, FS)
        for name, value in zip(OF_ONE_SIGNAL, found, strict=True):
            assert value == pytest.approx(expected[name], tolerance, tolerance, True), name


def check_definitions(n_times):
    x = np.array([pink(n_times), np.round(4 * pink(n_times, seed=1)) + 2.5])  # which has ties
    for values, own in zip(gd.features(x, OF_ONE_SIGNAL, fs=FS).values, x, strict=True):
        assert_by_hand(values[0], own, [slice(None)])


@pytest.mark.parametrize("n_times", [37, 256, 601])
def test_each_feature_is_as_defined(n_times, kernel_backend):
    check_definitions(n_times)


def test_the_reference_is_as_defined():
    with gd.config(backend="numpy"):
        check_definitions(300)


@pytest.mark.parametrize(("size", "step"), [(100, 100), (75, 20), (30, 170), (530, 1)])
def test_windows_share_the_whole_components_hilbert_transform(size, step, backend):
    x, seconds = pink(533), {"window_seconds": size / FS, "step_seconds": step / FS}
    table = gd.features(gd.Recording(x, FS, tmin=-1), OF_ONE_SIGNAL, **seconds)
    starts = np.arange(0, 533 - size + 1, step)
    assert_by_hand(table.values[0], x, [slice(start, start + size) for start in starts])
    np.testing.assert_allclose(table.times, (starts + (size - 1) / 2) / FS - 1)
    np.testing.assert_allclose(table.to_dataframe()["start"], starts / FS - 1)


@pytest.mark.filterwarnings("ignore:.*describe its offset")
def test_float32_is_measured_in_float64(backend):
    x = (pink(400) + 100).astype(np.float32)
    values = gd.features(x, OF_ONE_SIGNAL, fs=FS).values
    assert values.dtype == np.float32
    assert_by_hand(values[0], x, [slice(None)], 1e-6)


def test_real_modes_match_antropy(rat_lfp):
    import antropy

    modes = gd.emd(rat_lfp[:3000], fs=1000, max_components=4)
    table = gd.features(modes, NAMES).to_dataframe()
    for mode, (_, row) in zip(modes.components, table.iterrows(), strict=True):
        mobility, complexity = antropy.hjorth_params(mode)
        expected = {
            "spectral_entropy": antropy.spectral_entropy(mode, 1000, "fft", normalize=True),
            "permutation_entropy": antropy.perm_entropy(mode, normalize=True),
            "sample_entropy": antropy.sample_entropy(mode),
            "zero_crossing_rate": 1000 * antropy.num_zerocross(mode, normalize=True),
            "hjorth_mobility": mobility,
            "hjorth_complexity": complexity,
        }
        assert row[list(expected)].to_dict() == pytest.approx(expected, 1e-9)


def test_a_pure_tone_has_no_bandwidth(backend):
    tone = 3 * np.sin(2 * np.pi * 25 * np.arange(1200) / FS)
    names = ["mean_frequency", "bandwidth", "mean_amplitude", "spectral_entropy"]
    np.testing.assert_allclose(
        gd.features(tone, names, fs=FS).values.ravel(), [25, 0, 3, 0], atol=1e-9
    )


@pytest.mark.parametrize("at_once", [2**19, 1])
def test_components_and_their_shares(at_once, backend, monkeypatch):
    monkeypatch.setattr(measuring, "_SAMPLES_AT_ONCE", at_once)
    modes = gd.emd(pink(2, 120) + 1, fs=FS, max_components=7, backend="native")
    table = gd.features(modes, window_seconds=0.3)
    assert (table.names, table.values.shape) == (DEFAULT_NAMES, (2, 7, 15, 2))
    is_used = np.arange(7) < modes.n_components[:, None]
    assert not is_used.all()
    assert np.isnan(table.values[~is_used]).all()
    energies = (modes.components.reshape(2, 7, 2, 60) ** 2).sum(axis=3)
    total = energies.sum(axis=1) + (modes.residual.reshape(2, 2, 60) ** 2).sum(axis=2)
    np.testing.assert_allclose(table.values[:, :, 1][is_used], (energies / total[:, None])[is_used])
    alone = gd.features(modes.components[is_used], DEFAULT_NAMES[2:], fs=FS, window_seconds=0.3)
    np.testing.assert_allclose(table.values[is_used][:, 2:], alone.values[:, 0], atol=1e-9)


@pytest.mark.parametrize("level", [0, 0.1])
def test_what_a_flat_signal_does_not_define_is_nan(level, backend):
    row = gd.features(np.full(90, level), NAMES, fs=FS).to_dataframe().iloc[0]
    undefined = {"skewness", "kurtosis", "hjorth_mobility", "hjorth_complexity", "sample_entropy"}
    undefined |= {"dominant_frequency", "spectral_entropy"}
    undefined |= set() if level else {"relative_energy", "mean_frequency", "bandwidth"}
    assert set(row.index[row.isna()]) == undefined
    assert row[["energy", "line_length", "permutation_entropy"]].tolist() == pytest.approx(
        [90 * level**2, 0, 0]
    )


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_features_without_a_unit_bear_any_scale(scale, backend):
    names = ["relative_energy", "kurtosis", "bandwidth", "spectral_entropy", "sample_entropy"]
    plain, scaled = (
        gd.features(gd.emd(x, max_components=8, backend="native"), names, fs=FS).values
        for x in (pink(200), scale * pink(200))
    )
    np.testing.assert_allclose(scaled, plain, 1e-8)


@pytest.mark.parametrize("window_seconds", [None, 0.25])
def test_trials_of_unequal_length(window_seconds, backend):
    trials = [pink(2, n, seed=n) for n in (160, 101, 130)]

    def table(x):
        modes = gd.emd(x, fs=FS, max_components=2, backend="native")
        return gd.features(modes, window_seconds=window_seconds)

    together, alone = table(trials), [*map(table, trials)]
    for values, own in zip(together.values, alone, strict=True):
        n_windows = own.values.shape[-1]
        np.testing.assert_allclose(values[..., :n_windows], own.values, atol=1e-9)
        assert np.isnan(values[..., n_windows:]).all()
    assert len(together.to_dataframe()) == sum(len(own.to_dataframe()) for own in alone)


@pytest.fixture
def epochs():
    events = np.array([[0, 0, 1], [300, 0, 2], [600, 0, 1]])
    metadata = pd.DataFrame({"reaction": [0.4, 0.6, 0.5], "energy": ["low", "high", "low"]})
    info = mne.create_info(["C3", "C4"], FS, "eeg")
    options = {"event_id": {"left": 1, "right": 2}, "metadata": metadata, "verbose": False}
    return mne.EpochsArray(pink(3, 2, 200), info, events, -0.2, **options)


def test_the_dataframe_is_tidy(epochs):
    table = gd.features(
        gd.emd(epochs, max_components=2), ["energy", "bandwidth"], window_seconds=0.5
    )
    frame = table.to_dataframe()
    labels = ["trial", "channel", "label", "reaction", "energy_", "component", "window", "start"]
    assert list(frame) == [*labels, "energy", "bandwidth"]
    assert len(frame) == 3 * 2 * 2 * 2
    (row,) = frame.query("trial == 1 and channel == 'C4' and component == 0 and window == 1").values
    assert row.tolist() == [1, "C4", "right", 0.6, "high", 0, 1, 0.3, *table.values[1, 1, 0, :, 1]]
    picked = table["right"].pick("C4").to_dataframe()
    pd.testing.assert_frame_equal(
        picked, frame.query("trial == 1 and channel == 'C4'").reset_index(drop=True)
    )
    energy = table.to_xarray()["values"].sel(feature="energy", channel="C4")
    np.testing.assert_array_equal(energy, table.values[:, 1, :, 0])


def test_windows_in_a_bad_segment_are_marked():
    recording = gd.Recording(pink(2, 1000), FS, events=(gd.Event(1.9, 0.2, "BAD_blink"),))
    frame = gd.features(recording, "energy", window_seconds=1).to_dataframe()
    assert frame["is_good"].tolist() == [True, False, False, True, True] * 2


@pytest.mark.parametrize("suffix", ["npz", "mat", "zarr"])
def test_it_saves(suffix, epochs, tmp_path):
    for table in (gd.features(gd.emd(epochs), window_seconds=0.5), gd.features(pink(50), "energy")):
        table.save(tmp_path / f"a.{suffix}")
        again = gd.load(tmp_path / f"a.{suffix}")
        assert again.names == table.names
        pd.testing.assert_frame_equal(again.to_dataframe(), table.to_dataframe())


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"names": ["enrgy"]}, "did you mean 'energy'"),
        ({"names": ["energy", "energy"]}, "each feature once"),
        ({"names": []}, "an empty one"),
        ({"fs": None}, "fs is missing"),
        ({"step_seconds": 0.1}, "step_seconds needs window_seconds"),
        ({"window_seconds": 2}, "the whole trial"),
        ({"window_seconds": 0.01}, "three samples"),
        ({"x": [1.0, 2.0]}, "at least 3 samples"),
        ({"x": [pink(90), pink(30)], "window_seconds": 0.2}, "shortest signal.* window of 40"),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(ValueError, match=message):
        gd.features(**{"x": pink(100), "fs": FS} | keywords)


def test_an_offset_gives_a_warning_where_it_matters():
    x = pink(3, 200) + np.c_[[0, 50, 50]]
    with pytest.warns(gd.DataWarning, match="describe its offset.*2 signals"):
        gd.features(x, fs=100)
    assert_close(
        gd.features(x, "line_length").values, gd.features(pink(3, 200), "line_length").values, 1e-12
    )


@pytest.mark.parametrize("is_lazy", [False, True])
def test_an_invalid_sample_spoils_only_its_windows(is_lazy, backend):
    x, keywords = pink(2, 400), {"fs": FS, "window_seconds": 0.5, "step_seconds": 0.25}
    x[0, 170] = 0
    expected = gd.features(x, **keywords).values
    x[0, 170], expected[0, ..., 2:4] = np.inf, np.nan
    found = gd.features(gd.lazy(x) if is_lazy else x, nan_policy="propagate", **keywords)
    np.testing.assert_allclose(found.compute().values, expected, 1e-12)
