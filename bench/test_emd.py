"""EMD of float64 pink noise: six modes of ten sifts each, through the public call."""

import emd
import pytest
from PyEMD import EMD

import gpudecomp as gd
from gpudecomp.simulate import pink_noise

from .conftest import Contender

pytestmark = pytest.mark.filterwarnings("ignore:'where' used without 'out'")  # from the emd package


def ours(n_signals, n_times=1000, **settings):
    """The unit of work is 1,000 samples."""
    x = pink_noise((n_signals, n_times), seed=0)

    def run():
        with gd.config(**settings):
            return gd.emd(x, max_components=6)

    assert run().n_sifts.mean() > 9.95
    return Contender(run, x.size / 1000)


@pytest.fixture(scope="module")
def peers():
    x = pink_noise((8, 1000), seed=0)
    options = {"imf_opts": {"stop_method": "fixed", "max_iters": 10}, "energy_thresh": None}
    calls = {
        "emd": lambda signal: emd.sift.sift(signal, max_imfs=6, **options).T,
        "PyEMD": lambda signal: EMD(FIXE=10).emd(signal, max_imf=6),
    }
    assert all(len(call(signal)) == 7 for call in calls.values() for signal in x)
    return {name: Contender(lambda f=f: list(map(f, x)), len(x)) for name, f in calls.items()}


def test_native(race, peers):
    assert min(race(ours(2000), **peers).values()) >= 120


def test_each_packages_defaults(race):
    """Not equal work: the peers stop sifting by rules of their own."""
    x = pink_noise((2000, 1000), seed=0)
    calls = {"emd": emd.sift.sift, "PyEMD": lambda signal: EMD()(signal)}
    peers = {name: Contender(lambda f=f: list(map(f, x[:20])), 20) for name, f in calls.items()}
    assert min(race(Contender(lambda: gd.emd(x), len(x)), **peers).values()) >= 40


def test_one_signal_a_call(race, peers):
    x = pink_noise((200, 1000), seed=0)
    alone = Contender(lambda: [gd.emd(signal, max_components=6) for signal in x], len(x))
    assert race(alone, batch=ours(2000), **peers)["emd"] >= 30


def test_numpy(race, peers):
    assert min(race(ours(130, backend="numpy"), **peers).values()) >= 4


def test_unequal_lengths(race):
    trials = [pink_noise(n, seed=n) for n in range(500, 1500)]
    ragged = Contender(lambda: gd.emd(trials, max_components=6), sum(map(len, trials)) / 1000)
    assert race(ragged, equal=ours(1000))["equal"] >= 1 / 1.3


@pytest.mark.parametrize("envelope", ["pchip", "akima"])
def test_local_envelopes(race, envelope):
    x = pink_noise((1000, 1000), seed=0)
    local = Contender(lambda: gd.emd(x, max_components=6, envelope=envelope), len(x))
    assert race(local, cubic=ours(1000))["cubic"] >= 0.5


@pytest.mark.parametrize("n_times", [4000, 30_000, 250_000])
def test_long_signals(race, n_times):
    assert 0.5 <= race(ours(2_000_000 // n_times, n_times), short=ours(2000))["short"] <= 2


@pytest.mark.parametrize(
    ("backend", "shape"),
    [("native", (20_000, 1000)), ("native", (40, 250_000)), ("numpy", (3000, 1000))],
    ids=str,
)
def test_memory(extra_memory, backend, shape):
    call = f"gd.emd(x, max_components=6, backend={backend!r})"
    assert extra_memory(f"gd.simulate.pink_noise({shape}, seed=0)", call) <= 256


def test_single_precision(race):
    assert race(ours(2000, precision="single"), double=ours(2000))["double"] >= 1
