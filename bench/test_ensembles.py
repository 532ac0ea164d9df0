"""The noise-assisted and multivariate EMD of 1,000-sample pink noise, with six modes."""

import pytest
from PyEMD import CEEMDAN, EEMD, EMD
from pysdkit import MEMD

import gpudecomp as gd
from gpudecomp.simulate import pink_noise

from .conftest import Contender

X = pink_noise((16, 1000), seed=0)


def ours(method, x, threads=1, **keywords):
    def run():
        with gd.config(threads=threads):
            return method(x, max_components=6, seed=0, **keywords)

    return Contender(run, len(x))


@pytest.mark.parametrize(("method", "peer"), [(gd.eemd, EEMD), (gd.ceemdan, CEEMDAN)])
def test_beside_pyemd(race, method, peer):
    """100 members and ten sifts a mode."""

    class SixModes(EMD):
        """PyEMD's CEEMDAN would sift its noise to the end, which we do not need to."""

        def emd(self, signal, times=None, max_imf=-1):
            return super().emd(signal, times, 6 if max_imf < 0 else max_imf)

    theirs = peer(trials=100, ext_EMD=SixModes(FIXE=10), parallel=False)
    ratios = race(ours(method, X), rounds=3, pyemd=Contender(lambda: theirs(X[0], max_imf=6), 1))
    assert ratios["pyemd"] >= 120


@pytest.mark.parametrize("n_channels", [4, 16])
def test_memd(race, n_channels):
    """The unit is one sift along 64 directions, as the two stop after different numbers."""
    x = pink_noise((64 // n_channels, n_channels, 1000), seed=0)
    n_sifts = 0

    class Counted(MEMD):
        def fix(self, *arguments, **keywords):
            nonlocal n_sifts
            n_sifts += 1
            return super().fix(*arguments, **keywords)

    peer = Counted(stop_crit="fix_h", stop_cnt=99, max_iter=4, n_dir=64)
    n_modes = len(peer.fit_transform(x[0])) - 1

    def run():
        return gd.memd(x, n_directions=64, max_components=n_modes, n_sifts=5)

    contender = Contender(run, run().n_sifts[:, 0].sum())
    ratios = race(contender, rounds=3, pysdkit=Contender(lambda: peer.fit_transform(x[0]), n_sifts))
    assert ratios["pysdkit"] >= 20


@pytest.mark.parametrize("method", [gd.eemd, gd.ceemdan, gd.memd])
def test_one_signal_on_two_threads(race, method):
    x = pink_noise((1, 4, 8000), seed=0) if method is gd.memd else pink_noise((1, 8000), seed=0)
    assert race(ours(method, x, threads=2), one_thread=ours(method, x))["one_thread"] >= 1.5


@pytest.mark.parametrize("method", ["eemd", "ceemdan"])
def test_memory_does_not_grow_with_the_ensemble(extra_memory, method):
    x = "gd.simulate.pink_noise((2, 2000), seed=0)"
    small, large = (extra_memory(x, f"gd.{method}(x, n_ensemble={n})") for n in (200, 4000))
    assert large <= small + 5
