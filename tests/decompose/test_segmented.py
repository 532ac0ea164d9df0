"""Decompositions in overlapping blocks: against a loop written by hand, and the whole signal."""

import dask.array as da
import numpy as np
import pytest
from dask.callbacks import Callback

import gpudecomp as gd
from gpudecomp.backend.lazy import placement
from gpudecomp.measures import features
from tests.helpers import assert_close, pink

DISAGREE = "neighbouring blocks disagree"
may_disagree = pytest.mark.filterwarnings(f"ignore:{DISAGREE}")
METHODS = {
    "emd": {"max_components": 3},
    "ssa": {"window": 8, "n_components": 3},
    "vmd": {"n_components": 2},
    "memd": {"max_components": 2, "n_directions": 8},
}


def by_hand(method, x, block, overlap, **keywords):
    """The sum of the blocks' components, each with its weight at every sample."""
    n, half = x.shape[-1], min(-(-overlap // 4), block // 2)
    size, t = min(n, block + 2 * overlap), np.arange(n)
    corners = range(0, n - overlap, block) if size < n else [0]

    def after(corner):
        if not half:
            return 1.0 * (t >= corner)
        return np.sin(np.pi / 2 * np.clip((t - corner + half + 0.5) / (2 * half), 0, 1)) ** 2

    steps, total = [np.ones(n), *map(after, corners[1:]), np.zeros(n)], 0
    for k, corner in enumerate(corners):
        start = min(max(corner - overlap, 0), n - size)
        parts = method(x[..., start : start + size], **keywords).components
        parts = np.pad(parts, [(0, 0)] * x.ndim + [(start, n - size - start)])
        total = total + parts * (steps[k] - steps[k + 1])
    return total


def in_blocks(x, **keywords):
    return gd.segmented(gd.emd, x, block=100, overlap=60, max_components=2, **keywords)


@may_disagree
@pytest.mark.parametrize("method", METHODS)
def test_blocks_are_cross_faded(method, backend):
    x, function = pink(2, 2, 330), getattr(gd, method)
    found = gd.segmented(function, x, block=80, overlap=24, **METHODS[method])
    assert_close(found.components, by_hand(function, x, 80, 24, **METHODS[method]), 1e-8)
    assert_close(found.reconstruct(), x, 1e-14)
    assert (type(found), found.parameters["method"]) == (gd.Decomposition, method)


@may_disagree
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("n", "block", "overlap"),
    [(50, 80, 20), (121, 80, 20), (400, 40, 0), (401, 40, 1), (300, 7, 50), (3000, 64, 30)],
)
def test_any_layout_on_any_threads(n, block, overlap, threads, eager_workers):
    x = pink(n)
    with gd.config(threads=threads):
        found = gd.segmented(gd.emd, x, block=block, overlap=overlap, max_components=2)
    assert_close(found.components, by_hand(gd.emd, x, block, overlap, max_components=2), 1e-13)


def test_emd_of_the_rats_lfp_is_that_of_the_whole_recording(rat_lfp):
    whole = gd.emd(rat_lfp, max_components=5).components
    found = gd.segmented(gd.emd, rat_lfp, block=10_000, overlap=3000, max_components=5).components
    assert (np.abs(found - whole).max(axis=1) < 1e-3 * whole.std(axis=1)).all()


@pytest.mark.parametrize("is_lazy", [False, True])
def test_too_little_overlap_gives_one_warning_that_names_the_channel(is_lazy):
    x = gd.Recording(np.stack([np.zeros(4000), pink(4000)]), 100, channel_names=("flat", "Cz"))
    with pytest.warns(gd.DataWarning, match=f"{DISAGREE}.*Cz.*larger overlap") as caught:
        gd.segmented(gd.emd, gd.lazy(x) if is_lazy else x, block=200, overlap=8).compute()
    assert len(caught) == 1


@may_disagree
def test_an_invalid_sample_spoils_the_blocks_that_see_it():
    x = pink(1000)
    expected = in_blocks(x).components
    x[450] = np.nan
    expected[:, 300 - 15 : 600 + 15] = np.nan
    modes = in_blocks(x, fs=100, nan_policy="propagate")
    np.testing.assert_array_equal(modes.components, expected)
    table = gd.features(
        modes, ["energy", "relative_energy"], window_seconds=1, nan_policy="propagate"
    )
    np.testing.assert_allclose(table.values[:, 0], (expected**2).reshape(2, 10, 100).sum(axis=-1))
    with pytest.raises(ValueError, match="NaN"):
        in_blocks(x)


@may_disagree
def test_unequal_lengths_and_a_function_of_the_users():
    x = [pink(500), pink(150, seed=1), pink(333, seed=2)]
    found = gd.segmented(lambda w: gd.emd(w, max_components=2), x, block=100, overlap=60)
    for k, signal in enumerate(x):
        assert_close(found.components[k, :, : len(signal)], in_blocks(signal).components, 1e-13)


@may_disagree
def test_added_noise_does_not_depend_on_the_chunks(monkeypatch):
    x, keywords = pink(2, 2000), {"block": 100, "n_ensemble": 4, "max_components": 2, "seed": 1}
    monkeypatch.setattr(placement, "CHUNK_BYTES", 2000)
    lazy = gd.segmented(gd.eemd, da.from_array(x, (1, 300)), **keywords)
    assert_close(lazy.compute().components, gd.segmented(gd.eemd, x, **keywords).components, 1e-13)


@may_disagree
def test_lazy_input_is_chunked_along_time_and_streams_into_a_store(tmp_path, monkeypatch, backend):
    monkeypatch.setattr(placement, "CHUNK_BYTES", 2000)
    monkeypatch.setattr(placement, "MOST_GPU_BYTES", 2000)
    x = pink(2, 2500)
    expected, lazy = in_blocks(x, fs=100), in_blocks(da.from_array(x, (1, 300)), fs=100)
    assert lazy.components.numblocks[-1] > 2
    lazy.save(tmp_path / "modes.zarr")
    for found in (lazy.compute(), gd.load(tmp_path / "modes.zarr").compute()):
        assert_close(found.components, expected.components, 1e-13)
        np.testing.assert_array_equal(found.n_components, expected.n_components)
    piece = lazy.trials(every_seconds=4).compute()
    assert_close(piece.residual[5], expected.residual[:, 2000:2400], 1e-13)


@may_disagree
def test_features_of_a_long_result_stream_and_are_those_of_the_whole(monkeypatch):
    def table(x):
        modes = gd.segmented(gd.emd, x, block=5000, max_components=2)
        return gd.features(modes, window_seconds=30)

    x = gd.Recording(pink(450_000), 100)
    whole = table(x).values
    monkeypatch.setattr(features, "LONGEST_WHOLE", 1000)
    eager, lazy = table(x), table(gd.lazy(x))
    assert lazy.values.numblocks[-1] > 2
    np.testing.assert_allclose(lazy.compute().values, eager.values, 1e-12)
    is_exact = ~np.isin(eager.names, features.OF_ANALYTIC_SIGNAL)
    np.testing.assert_allclose(eager.values[:, is_exact], whole[:, is_exact], 1e-12)
    # The first mode reaches Nyquist, where the transform weighs far samples by 1 / distance.
    np.testing.assert_allclose(
        eager.values[..., 1:-1], whole[..., 1:-1], features._LEAST_MARGIN**-0.5
    )


@may_disagree
@pytest.mark.software_device
def test_one_signal_fills_a_gpu(monkeypatch):
    from tests.cuda.rig import plugged_in

    with plugged_in(n_multiprocessors=108) as gpu, gd.config(backend="cupy"):
        gd.segmented(gd.emd, pink(220 * 32), block=32, overlap=4, max_components=1, n_sifts=1)
    assert max(launch.grid for launch in gpu.launches if "emd" in launch.name) >= 108


@pytest.mark.parametrize(
    ("method", "keywords", "message"),
    [
        ("emd", {"block": 50}, "method must be a function"),
        (gd.hilbert, {"block": 50, "fs": 10}, "must give a decomposition"),
        (gd.emd, {"block": 0}, "block must be"),
        (gd.emd, {"block": 2.5}, "block must be"),
        (gd.emd, {"block": 50, "overlap": -1}, "overlap must be"),
        (gd.emd, {"block": 50, "window": 3}, "window"),
        (gd.memd, {"block": 50, "lengths": [9, 9]}, "one length"),
    ],
)
def test_bad_calls(method, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gd.segmented(method, pink(2, 200), **keywords)


@may_disagree
def test_few_spans_of_a_long_signal_exist_at_once(monkeypatch):
    monkeypatch.setattr(placement, "CHUNK_BYTES", 2000)
    monkeypatch.setattr(features, "LONGEST_WHOLE", 1000)
    monkeypatch.setattr(features, "_LEAST_MARGIN", 100)
    modes = gd.segmented(gd.emd, gd.lazy(pink(40_000), fs=100), block=100, max_components=1)
    n_held = []

    def count(key, graph, state):
        n_held.append(sum(name[0].startswith("components-") for name in state["cache"]))

    with Callback(pretask=count), gd.config(threads=1):
        gd.features(modes, "mean_amplitude", window_seconds=1).compute()
    assert modes.components.numblocks[-1] == 50
    assert 0 < max(n_held) <= 6
