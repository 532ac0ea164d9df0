import numpy as np
import pytest
from scipy.signal import periodogram

import gpudecomp as gd


def test_pink_noise_falls_as_one_over_f():
    x = gd.simulate.pink_noise((500, 1001), seed=0)
    frequency, power = periodogram(x)
    slope = np.polyfit(np.log(frequency[1:]), np.log(power.mean(axis=0)[1:]), 1)[0]
    assert slope == pytest.approx(-1, abs=0.02)
    np.testing.assert_allclose(x.mean(axis=1), 0, atol=1e-12)
    np.testing.assert_allclose(x.std(axis=1), 1)


def test_bursts_lie_in_the_second_half_near_their_frequency():
    bursts = gd.simulate.gamma_trials((10, 5, 1000), fs=500, frequency=40, noise=0, seed=0)
    assert not bursts[..., :500].any()
    # A squared Hann window has a mean of 3/8, and a squared sine of 1/2.
    assert np.mean(bursts**2, axis=-1) == pytest.approx(2**2 * 0.3 * 3 / 8 / 2, rel=1e-3)
    frequency, power = periodogram(bursts, fs=500)
    assert frequency[power.argmax(axis=-1)] == pytest.approx(40, abs=4.5)


@pytest.mark.parametrize("simulate", [gd.simulate.pink_noise, gd.simulate.gamma_trials])
def test_seed_and_type(simulate):
    first, again, other = (simulate((3, 64), seed=s, dtype=np.float32) for s in (1, 1, 2))
    assert first.dtype == np.float32
    assert (first == again).all()
    assert (first != other).all()
    assert simulate((0, 64)).shape == (0, 64)


@pytest.mark.parametrize(
    ("shape", "keywords", "message"),
    [
        ((3, 1), {}, "last size in shape"),
        ((-1, 9), {}, "each size in shape"),
        (100, {"dtype": int}, "dtype must be float32 or float64"),
        (100, {"fs": 100}, "frequency must be below"),
    ],
)
def test_bad_arguments(shape, keywords, message):
    with pytest.raises(ValueError, match=message):
        gd.simulate.gamma_trials(shape, **keywords)
