"""EEMD, CEEMDAN and masked EMD against their definitions and known signals."""

import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.decompose.emd import ensemble
from gpudecomp.reference.sift.noise import draw
from tests.helpers import assert_close, pink

T = np.arange(1000) / 1000
METHODS = {
    "eemd": lambda x, **k: gd.eemd(x, seed=0, **k),
    "ceemdan": lambda x, **k: gd.ceemdan(x, seed=0, **k),
    "masked_emd": gd.masked_emd,
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def modes(x, k):
    return gd.emd(x, max_components=k, n_sifts=3, backend="native").components


def noise_of(position, n_pairs, n_times):
    return draw(7, np.array(position), np.arange(n_pairs), n_times)


def both_signs(rows):
    return np.concatenate([rows, -rows])


def test_eemd_is_the_mean_over_the_ensemble(backend):
    x = pink(2, 200) * [[1], [50]] + 3
    result = gd.eemd(x, n_ensemble=6, noise=0.3, seed=7, n_sifts=3, max_components=7)
    for position, signal in enumerate(x):
        members = signal + 0.3 * signal.std() * both_signs(noise_of(position, 3, 200))
        assert_close(result.components[position], modes(members, 7).mean(axis=0), 1e-10)


def test_ceemdan_averages_local_means(backend):
    x = pink(2, 200)
    result = gd.ceemdan(x, n_ensemble=6, noise=0.3, seed=7, n_sifts=3, max_components=4)
    for position, rest in enumerate(x):
        noise_modes = modes(both_signs(noise_of(position, 3, 200)), 4)
        noise_modes[:, 0] /= noise_modes[:, 0].std(axis=1, keepdims=True)
        for k in range(4):
            members = rest + 0.3 * rest.std() * noise_modes[:, k]
            local_mean = (members - modes(members, 1)[:, 0]).mean(axis=0)
            assert_close(result.components[position, k], rest - local_mean, 1e-10)
            rest = local_mean


def test_masked_emd_averages_over_phases(backend):
    rest = x = pink(200)
    result = gd.masked_emd(x, fs=100, mask_freqs=[31, 9], max_components=3, n_phases=6, n_sifts=3)
    np.testing.assert_allclose(result.mask_freqs, [31, 9, 4.5])
    for row, frequency in zip(result.components, [31, 9, 4.5], strict=True):
        turns = frequency * np.arange(200) / 100 + np.arange(6)[:, None] / 6
        masks = 0.5 * rest.std() * np.cos(2 * np.pi * turns)
        assert_close(row, (modes(rest + masks, 1)[:, 0] - masks).mean(axis=0), 1e-10)
        rest = rest - row


def test_default_masks_start_at_the_first_modes_frequency():
    tone = np.sin(2 * np.pi * 30 * T + 1)
    result = gd.masked_emd([tone, (-1.0) ** np.arange(1000)], fs=1000, max_components=2)
    np.testing.assert_allclose(result.mask_freqs[:, 0], [30, 400], 1e-2)
    assert result.mask_freqs[0, 1] == result.mask_freqs[0, 0] / 2
    assert result.energy()[0, 0] > 0.99 * np.sum(tone**2)
    assert gd.masked_emd(tone, fs=1000, mask_freqs=[50, 20, 7]).components.shape == (3, 1000)


def test_given_masks_run_on_a_trend_without_extrema(backend):
    tone = np.sin(2 * np.pi * 60 * T)
    result = gd.masked_emd(500 * T + tone, fs=1000, mask_freqs=[80])
    assert (result.components[0] - tone)[100:-100].var() < 0.02 * tone.var()


@pytest.mark.parametrize("method", [gd.eemd, gd.ceemdan])
def test_bits_depend_on_neither_mini_batches_nor_kept_noise(method, monkeypatch):
    x, keywords = pink(3, 300), {"n_ensemble": 22, "seed": 3, "backend": "native"}
    expected = method(x, **keywords).components
    monkeypatch.setattr(ensemble, "MOST_CACHED_PAIRS", 4)
    monkeypatch.setattr(ensemble, "_MINI_BATCH_BYTES", 0)
    for threads in (1, 2, 7):
        with gd.config(threads=threads):
            np.testing.assert_array_equal(method(x, **keywords).components, expected)


@each_method
@pytest.mark.parametrize("stop", ["fixed", "sd", "s_number", "rilling"])
def test_backends_agree_on_real_lfp(kernel_backend, method, stop, rat_lfp):
    size = {} if method is gd.masked_emd else {"n_ensemble": 4}
    result, reference = (
        method(rat_lfp[:400], stop=stop, max_components=4, backend=name, **size)
        for name in (None, "numpy")
    )
    assert_close(result.components, reference.components, 1e-9)
    np.testing.assert_array_equal(result.n_sifts, reference.n_sifts)


@each_method
@pytest.mark.parametrize(
    ("slow", "fast", "size", "gate"),
    [(5, 75, 0.2, (T > 0.5) & (T < 0.8)), (8, 150, 0.5, np.abs(np.abs(T - 0.5) - 0.2) < 0.05)],
)
def test_bursts_do_not_split_a_slow_sine(method, slow, fast, size, gate):
    sine = np.sin(2 * np.pi * slow * T)
    x = sine + size * gate * np.sin(2 * np.pi * fast * T)

    def best_correlation(result):
        return np.corrcoef(sine, result.components[: result.n_components])[0, 1:].max()

    assert best_correlation(gd.emd(x)) < 0.8
    assert best_correlation(method(x)) > 0.98


@each_method
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_trend_walk_and_flat_trial(method, dtype):
    trend = 7000 + 3 * T
    walk = np.cumsum(np.random.default_rng(0).standard_normal(1000))
    x = np.array([trend + np.sin(2 * np.pi * 20 * T), walk, 0 * T + 5], dtype)
    result = method(x)
    assert_close(result.residual[0], trend, 0.25, scale=1)
    assert result.n_components[1] >= 6
    assert result.n_components[2] == 0
    np.testing.assert_array_equal(result.residual[2], x[2])
    assert_close(result.reconstruct(), x, 4 * np.finfo(dtype).eps)


@each_method
def test_caps_are_reported_and_short_signals_work(method):
    result = method(pink(500), max_components=2, stop="rilling", max_sifts=1)
    assert result.truncated
    assert not result.converged.any()
    for n in (1, 2, 5, 8):
        x = np.arange(n) % 2.0
        assert_close(method(x).reconstruct(), x, 1e-14, scale=1)


def test_without_noise_it_is_plain_emd_and_odd_sizes_round_up():
    x = pink(300)
    for method in (gd.eemd, gd.ceemdan):
        result = method(x, noise=0, n_ensemble=3)
        assert result.parameters["n_ensemble"] == 4
        assert_close(result.components, gd.emd(x).components, 1e-10)


@pytest.mark.parametrize(
    ("method", "keywords", "message"),
    [
        (gd.eemd, {"n_ensemble": 0}, "n_ensemble must be"),
        (gd.eemd, {"noise": -1}, "noise must be"),
        (gd.ceemdan, {"seed": -1}, "seed must be an integer from 0"),
        (gd.masked_emd, {"mask_freqs": [30]}, "fs is missing"),
        (gd.masked_emd, {"mask_freqs": [60], "fs": 100}, "mask_freqs must be below the Nyquist"),
        (gd.masked_emd, {"mask_freqs": [6, 20], "fs": 100}, "fastest first"),
    ],
)
def test_bad_keywords(method, keywords, message):
    with pytest.raises(ValueError, match=message):
        method(pink(100), **keywords)
