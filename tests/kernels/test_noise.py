"""The random numbers of the noise-assisted methods."""

import numpy as np
import pytest
from scipy import stats

import gpudecomp as gd
from gpudecomp.backend import Cost, Job, run_job
from gpudecomp.inputs.make import make_signals
from gpudecomp.kernels.operation import Output
from gpudecomp.kernels.sift.noise import NOISE
from gpudecomp.reference.sift.noise import NoiseParameters, philox
from tests.helpers import assert_close, pink

# The known answers for philox4x32 with ten rounds, published with Random123.
KNOWN = [
    ((0, 0, 0, 0), (0, 0), (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
    ((2**32 - 1,) * 4, (2**32 - 1,) * 2, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
    (
        (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
        (0xA4093822, 0x299F31D0),
        (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
    ),
]


def streams(seed, positions, n_members, n_times):
    """From the default backend, with shape (positions, members, times)."""

    def work(backend, x, out, first):
        p = NoiseParameters(n_times, n_members, seed)
        backend.run(NOISE, p, positions=backend.xp.asarray(np.array(positions)), **out)

    job = Job("noise", {"streams": Output((n_members, n_times), float)}, work, lambda _: Cost())
    return run_job(job, make_signals(np.zeros((len(positions), 1))), None)[0]["streams"]


@pytest.mark.parametrize(("counter", "key", "answer"), KNOWN)
def test_known_answers(counter, key, answer):
    assert tuple(map(int, philox(counter, key[0] + (key[1] << 32)))) == answer


def test_first_samples_give_back_the_known_answer(backend):
    points = streams(0, [0], 1, 4).ravel().view(complex)
    radii, turns = np.exp(-0.5 * np.abs(points) ** 2), np.angle(points) / (2 * np.pi) % 1
    assert np.rint(2**32 * np.c_[radii - 2.0**-33, turns]).ravel().tolist() == list(KNOWN[0][2])


def test_every_backend_draws_the_same(kernel_backend):
    drawn = streams(2**64 - 1, [3, 2**40], 3, 1001)
    with gd.config(backend="numpy"):
        assert_close(drawn, streams(2**64 - 1, [3, 2**40], 3, 1001), 1e-14)


def test_members_signals_and_neighbouring_seeds_share_no_noise():
    rows = np.array([streams(seed, [0, 1, 2, 2**32], 4, 4000) for seed in (0, 1, 2, 2**32)])
    rows = rows.reshape(64, -1)
    assert len(np.unique(rows)) == rows.size  # so no stream repeats another at any shift
    assert np.abs(np.corrcoef(rows) - np.eye(64)).max() < 5 / np.sqrt(4000)
    assert stats.kstest(rows.ravel(), "norm").pvalue > 0.01


@pytest.mark.parametrize(
    ("method", "keywords"),
    [
        (gd.eemd, {"n_ensemble": 2}),
        (gd.ceemdan, {"n_ensemble": 2}),
        (gd.memd, {"n_noise_channels": 1}),
    ],
)
def test_drawn_seed_is_kept_and_equal_signals_get_other_noise(method, keywords):
    x = np.tile(pink(200), (2, 1, 1))
    first, second = method(x, **keywords), method(x, **keywords)
    assert first.parameters["seed"] != second.parameters["seed"]
    np.testing.assert_array_equal(method(x, **first.parameters).components, first.components)
    assert np.abs(first.components[0] - first.components[1]).max() > 1e-3
