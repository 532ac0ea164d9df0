"""VMD of 1,000-sample pink noise, with five modes. The unit is one iteration of one trial."""

import pytest
from pysdkit import MVMD
from vmdpy import VMD

import gpudecomp as gd
from gpudecomp.simulate import pink_noise

from .conftest import Contender

X = pink_noise((64, 1000), seed=0)


@pytest.mark.parametrize("precision", ["double", "single"])
def test_beside_vmdpy(race, precision):
    """Without a tolerance, vmdpy makes 499 iterations."""

    def run():
        with gd.config(precision=precision):
            gd.vmd(X, tolerance=0, max_iterations=499)

    peer = Contender(lambda: VMD(X[0], 2000, 0, 5, 0, 1, 0), 499)
    assert race(Contender(run, 499 * len(X)), vmdpy=peer)["vmdpy"] >= 80


@pytest.mark.parametrize("n_channels", [4, 16])
def test_beside_pysdkit(race, n_channels):
    x, peer = X.reshape(-1, n_channels, 1000), MVMD(alpha=2000, K=5, tau=0, tol=0, max_iter=50)
    n = len(peer.fit_transform(x[0], return_all=True)[2]) - 1
    ours = Contender(lambda: gd.mvmd(x, tolerance=0, max_iterations=n), n * len(x))
    assert race(ours, 3, pysdkit=Contender(lambda: peer.fit_transform(x[0]), n))["pysdkit"] >= 100


@pytest.mark.parametrize(
    ("method", "shape"), [("vmd", (20_000, 1000)), ("vmd", (8, 500_000)), ("mvmd", (8, 32, 10_000))]
)
def test_memory(extra_memory, method, shape):
    x = f"np.random.default_rng(0).standard_normal({shape})"
    assert extra_memory(x, f"gd.{method}(x, max_iterations=10)") <= 256
