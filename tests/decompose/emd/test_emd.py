"""EMD against its definition, a peer and known signals."""

from itertools import islice, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PyEMD import EMD

import gpudecomp as gd
from tests.helpers import assert_close, pink

from . import by_hand

T = np.arange(1000) / 1000


def test_equals_pyemd(backend):
    x = pink(4 if backend == "cupy" else 40, 1000, seed=1)
    expected = np.array([EMD(FIXE=10).emd(signal, max_imf=5)[:5] for signal in x])
    assert_close(gd.emd(x).components[:, :5], expected, 1e-9, scale=1)


@pytest.mark.parametrize("n", [5, 6, 7])
def test_one_sift_of_every_short_three_level_signal(backend, n):
    """Covers each case of the mirroring, with plateaus, ties, and three to five extrema."""
    x = np.array(list(product([0.0, 1.0, 3.0], repeat=n)))
    oscillates = np.array([len(by_hand.extrema(signal)) >= 3 for signal in x])
    result = gd.emd(x, max_components=1, n_sifts=1, axis=-1)
    np.testing.assert_array_equal(result.n_components, oscillates)
    expected = [signal - sum(by_hand.envelopes(signal)) / 2 for signal in x[oscillates]]
    assert_close(result.components[oscillates, 0], np.array(expected), 1e-12)


@pytest.mark.filterwarnings("ignore:the modes of .* cancel each other")
@given(runs=st.lists(st.tuples(st.integers(-9, 9), st.integers(1, 70)), min_size=8, max_size=20))
def test_one_sift_of_plateaus(backend, runs):
    x = np.repeat(*np.array([(0, 1), (10, 1), (-10, 2), (10, 1), (0, 1), *runs]).T).astype(float)
    for signal in (x, x[::-1]):
        mode = gd.emd(signal, max_components=1, n_sifts=1).components[0]
        assert_close(mode, signal - sum(by_hand.envelopes(signal)) / 2, 1e-10)


def sd_holds(history):
    return np.sum((history[-1] - history[-2]) ** 2) < 0.01 * np.sum(history[-2] ** 2)


def s_number_holds(history):
    counts = {(len(by_hand.extrema(h)), np.sum(h[1:] * h[:-1] < 0)) for h in history[-3:]}
    return len(history) > 3 and len(counts) == 1 and np.ptp(counts.pop()) <= 1


def rilling_holds(history):
    one, other = by_hand.envelopes(history[-1])
    ratio = np.abs((one + other) / (one - other))
    return ratio.max() <= 0.6 and np.mean(ratio > 0.1) <= 0.05


@pytest.mark.parametrize(
    ("keywords", "holds"),
    [
        ({"stop": "fixed", "n_sifts": 3}, lambda history: len(history) == 4),
        ({"stop": "sd", "sd_threshold": 0.01}, sd_holds),
        ({"stop": "s_number", "s_number": 3}, s_number_holds),
        ({"stop": "rilling", "rilling_thresholds": (0.1, 0.6, 0.05)}, rilling_holds),
    ],
)
def test_stop_rule_ends_at_the_first_sift_where_it_holds(backend, keywords, holds):
    x = pink(3, 300, seed=2)
    result = gd.emd(x, max_components=2, **keywords)
    assert result.converged.all()
    for rest, one in zip(x, result, strict=True):
        for mode, n_sifts in zip(one.components, one.n_sifts, strict=True):
            history = list(islice(by_hand.sifts(rest), n_sifts + 1))
            verdicts = [bool(holds(history[: k + 1])) for k in range(1, n_sifts + 1)]
            assert verdicts == [False] * (n_sifts - 1) + [True]
            assert_close(mode, history[-1], 1e-10)
            rest = rest - mode


@pytest.mark.parametrize("stop", ["sd", "s_number", "rilling"])
def test_cap_on_sifts_is_reported(backend, stop):
    x = pink(2, 500)
    result = gd.emd(x, max_components=1, stop=stop, max_sifts=2, sd_threshold=1e-9)
    assert (result.n_sifts == 2).all()
    assert not result.converged.any()
    assert_close(result.components, gd.emd(x, max_components=1, n_sifts=2).components, 1e-12)


def test_max_components_gives_exactly_that_many_rows(backend):
    x = pink(2, 256)
    default, three, many = (gd.emd(x, max_components=k) for k in (None, 3, 12))
    assert [r.components.shape[1] for r in (default, three, many)] == [8, 3, 12]
    np.testing.assert_array_equal(three.components, many.components[:, :3])
    assert three.truncated.all()
    assert not many.truncated.any()
    for one in many:
        in_use = np.arange(12) < one.n_components
        np.testing.assert_array_equal(one.components.any(axis=1), in_use)
        np.testing.assert_array_equal(one.n_sifts > 0, in_use)
        assert len(by_hand.extrema(one.residual)) < 3 or np.ptp(one.residual) < 1e-11
        assert not gd.emd(one.reconstruct(), max_components=int(one.n_components)).truncated


def test_separates_two_tones_and_a_trend(backend):
    parts = [0.5 * np.sin(2 * np.pi * 60 * T), np.sin(2 * np.pi * 8 * T), 3 * T]
    result = gd.emd(sum(parts), max_components=2)
    inner = slice(250, -250)  # the two mirrored cycles of the slow tone bend its ends
    for found, part in zip([*result.components, result.residual], parts, strict=True):
        assert np.corrcoef(found[inner], part[inner])[0, 1] > 0.99


@settings(max_examples=8)
@given(
    seed=st.integers(0, 2**32),
    offset=st.floats(-1e4, 1e4),
    stop=st.sampled_from(["fixed", "sd", "s_number", "rilling"]),
)
def test_offset_goes_to_the_residual(backend, seed, offset, stop):
    x = pink(200, seed=seed)
    result = gd.emd([x, x + offset], max_components=3, stop=stop)
    assert_close(result.components[1], result.components[0], 1e-9, scale=1)
    assert_close(result.residual[1] - offset, result.residual[0], 1e-9, scale=1)


def test_time_reversal_and_negation(backend):
    x = pink(400)
    plain, backwards, negated = gd.emd([x, x[::-1], -x], max_components=4).components
    assert_close(backwards[:, ::-1], plain, 1e-10)
    assert_close(-negated, plain, 1e-10)


def test_float32_has_no_spurious_modes_in_a_long_signal(cpu_backend):
    x = pink(50_000).astype(np.float32)
    single, double = gd.emd(x), gd.emd(x.astype(float))
    assert single.n_components == double.n_components
    assert_close(single.components, double.components, 1e-7)


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"max_components": 0}, ValueError, "max_components must be an integer from 1"),
        ({"max_components": 2.5}, TypeError, "max_components must be an integer.*got 2.5"),
        ({"max_components": True}, TypeError, "max_components must be an integer.*got True"),
        ({"stop": "energy"}, ValueError, "stop must be one of 'fixed', .*got 'energy'"),
        ({"n_sifts": 0}, ValueError, "n_sifts must be"),
        ({"max_sifts": 2**40}, ValueError, "max_sifts must be"),
        ({"sd_threshold": -1}, ValueError, "sd_threshold must be"),
        ({"s_number": 0}, ValueError, "s_number must be"),
        ({"rilling_thresholds": 0.1}, ValueError, r"must be \(low, high, share\), got 0.1"),
        ({"rilling_thresholds": (0.1, 0.5, 5)}, ValueError, "share in rilling_thresholds"),
    ],
)
def test_bad_keywords(keywords, error, message):
    with pytest.raises(error, match=message):
        gd.emd(pink(100), **keywords)
