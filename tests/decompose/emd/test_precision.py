"""``gd.config(precision="single")``, against the same calls in double precision."""

import dask.array as da
import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.cli import main
from tests.helpers import assert_close, pink


def in_single(method, x, **keywords):
    with gd.config(precision="single"):
        return method(x, **keywords)


@pytest.mark.parametrize("n_times", [1000, 2000, 4000])
def test_real_trials_keep_their_modes(kernel_backend, rat_lfp, human_lfp, n_times):
    x = np.array(
        [
            lfp[start : start + n_times]
            for lfp in (rat_lfp, human_lfp)
            for start in np.linspace(0, len(lfp) - n_times, 10).astype(int)
        ]
    )
    single, double = in_single(gd.emd, x), gd.emd(x, backend="native")
    errors = (single.components - double.components)[:, :4].std(axis=-1) / x.std(axis=-1)[:, None]
    assert np.mean(single.n_components == double.n_components) >= 0.9
    assert 1e-9 < np.median(errors) < 1e-6  # it did compute in float32
    assert single.components.dtype == np.float64
    assert_close(single.reconstruct(), x, 1e-14)


@pytest.mark.parametrize("stop", ["fixed", "sd", "s_number", "rilling"])
def test_every_stop_rule_agrees_with_the_reference(kernel_backend, stop):
    x, keywords = pink(4, 500), {"stop": stop, "max_components": 3, "max_sifts": 20}
    single, expected = in_single(gd.emd, x, **keywords), gd.emd(x, **keywords, backend="numpy")
    assert_close(single.components, expected.components, 1e-5)
    assert np.array_equal(single.n_sifts, expected.n_sifts)


@pytest.mark.parametrize(
    ("method", "keywords"),
    [
        (gd.eemd, {"n_ensemble": 4, "seed": 1}),
        (gd.ceemdan, {"n_ensemble": 4, "seed": 1}),
        (gd.masked_emd, {"n_phases": 4}),
    ],
    ids=["eemd", "ceemdan", "masked_emd"],
)
def test_ensembles_agree_with_the_reference(kernel_backend, method, keywords):
    x = pink(2, 400)
    single = in_single(method, x, max_components=3, **keywords)
    expected = method(x, max_components=3, **keywords, backend="numpy")
    assert 1e-9 < np.abs(single.components - expected.components).max() < 1e-5
    assert_close(single.reconstruct(), x, 1e-14)
    assert (single.precision, expected.precision) == ("single", "double")


def test_what_float32_cannot_resolve_is_sifted_in_double(kernel_backend):
    """Beside the peaks of these waves, a step is smaller than float32's round-off."""
    t = np.arange(20_000)
    slow = np.sin(t / 1100)
    x = np.array([slow, np.sin(t / 3) + 1e-4 * slow, np.sin(t / 3) + t / 1e7])
    single, double = in_single(gd.emd, x, max_components=3), gd.emd(x, max_components=3)
    assert np.array_equal(single.components[0], double.components[0])
    assert np.array_equal(single.n_components, double.n_components)
    assert_close(single.components, double.components, 1e-5)


def test_padded_trials_are_sifted_in_double(kernel_backend):
    """Over the zeros the envelopes swing out, which would magnify float32's round-off."""
    x = pink(4, 600)
    x[:, 570:] = 0
    assert np.array_equal(in_single(gd.emd, x).components, gd.emd(x).components)


def test_long_signals_keep_their_number_of_modes():
    x = pink(20, 16_000)
    single, double = in_single(gd.emd, x, backend="native"), gd.emd(x, backend="native")
    assert np.mean(single.n_components == double.n_components) >= 0.9


@pytest.mark.parametrize(("scale", "offset"), [(1e-30, 0), (1e30, 0), (1, 1e6)])
def test_units_and_offsets_cost_no_accuracy(kernel_backend, scale, offset):
    x = pink(2, 500)
    single = in_single(gd.emd, scale * x + offset, max_components=3)
    expected = gd.emd(x, max_components=3, backend="numpy")
    assert_close(single.components / scale, expected.components, 1e-5)


def test_lazy_result_keeps_the_precision_of_its_call():
    x = pink(4, 300)
    lazy = in_single(gd.emd, da.from_array(x, chunks=(2, -1)), backend="native")
    eager = in_single(gd.emd, x, backend="native")
    assert np.array_equal(lazy.compute().components, eager.components)
    assert not np.array_equal(eager.components, gd.emd(x, backend="native").components)


def test_despike_follows_the_setting():
    x = pink(3, 2000)
    keywords = {"fs": 1000, "report": True, "backend": "native"}
    single, double = in_single(gd.despike, x, **keywords), gd.despike(x, **keywords)
    assert 0 < np.median(np.abs(single.cleaned - double.cleaned)) < 1e-5
    assert (single.precision, double.precision) == ("single", "double")
    assert in_single(gd.emd, x, backend="numpy").precision == "double"


@pytest.mark.parametrize("keywords", [{"n_sifts": 3}, {"stop": "rilling", "max_sifts": 3}])
def test_memd_agrees_with_the_reference(kernel_backend, keywords):
    x, keywords = 1e40 * pink(2, 5, 150), keywords | {"n_directions": 6, "max_components": 2}
    single, expected = in_single(gd.memd, x, **keywords), gd.memd(x, **keywords, backend="numpy")
    assert 1e31 < np.abs(single.components - expected.components).max() < 1e35
    assert_close(single.reconstruct(), x, 1e-14)
    assert single.precision == "single"


@pytest.mark.filterwarnings("ignore:the modes of trial 1 cancel")
def test_memd_takes_what_float32_cannot_resolve_in_double():
    t = np.arange(6000)
    slow = np.sin([t / 900, t / 700])
    padded = pink(2, 6000) * (t < 5000)
    x = np.array([slow, padded, pink(2, 6000), np.sin(t / 3) + 1e-4 * slow])
    keywords = {"n_directions": 8, "max_components": 2}
    single, double = in_single(gd.memd, x, **keywords), gd.memd(x, **keywords)
    is_same = (single.components == double.components).all(axis=(1, 2, 3))
    assert is_same[:3].tolist() == [True, True, False]
    assert_close(single.components[3], double.components[3], 1e-5)
    np.testing.assert_array_equal(
        in_single(gd.memd, x[2], **keywords).components, single.components[2]
    )


@pytest.mark.parametrize("method", ["emd", "hht"])
def test_command_line_records_the_precision(tmp_path, method):
    np.save(tmp_path / "x.npy", pink(2, 300))
    command = [method, tmp_path / "x.npy", "--fs", 100, "--precision", "single", "-o"]
    assert main([*map(str, command), str(tmp_path / "modes.npz")]) == 0
    assert gd.load(tmp_path / "modes.npz").precision == "single"


def test_unknown_precision_is_refused():
    with pytest.raises(ValueError, match="precision must be one of 'double', 'single', got 'half'"):
        gd.config(precision="half")


@pytest.mark.parametrize("envelope", ["pchip", "akima"])
def test_local_envelopes_keep_to_double_precision(envelope):
    x = pink(20, 500)
    expected = gd.emd(x, envelope=envelope)
    with gd.config(precision="single"):
        result = gd.emd(x, envelope=envelope)
    assert result.precision == "double"
    np.testing.assert_array_equal(result.components, expected.components)
