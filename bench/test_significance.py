"""False alarms, power and cost of the test against surrogates, and the cost of rolling windows."""

import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.simulate import pink_noise
from tests.helpers import power_law

from .conftest import Contender

METHODS = {
    "emd": lambda x: gd.emd(x, fs=1000),
    "ssa": lambda x: gd.ssa(x, fs=1000, window=100),
    "vmd": lambda x: gd.vmd(x, fs=1000),
}
each_method = pytest.mark.parametrize("method", METHODS)


def findings(method, x, **keywords):
    """On all cores."""
    with gd.config(threads=2):
        parts = METHODS[method](x)
        return parts, gd.significance(parts, seed=0, **keywords).p_values <= 0.05


@each_method
def test_false_alarms(method, report):
    alarms = findings(method, power_law(np.linspace(0, 2, 1000), 1000))[1].any(axis=1)
    report(f"{alarms.mean():.1%}; by quarter of the exponents {alarms.reshape(4, -1).mean(axis=1)}")
    assert 0.025 <= alarms.mean() <= 0.075


@each_method
def test_power(method, report):
    """A sine of amplitude 0.6 sd counts as found in a component that peaks within 2 Hz of it."""
    shares = {}
    for frequency in (10, 20, 40, 100):
        turns = 2 * np.pi * frequency * np.arange(1000) / 1000 + np.c_[:200]
        parts, found = findings(method, pink_noise((200, 1000), seed=0) + 0.6 * np.sin(turns))
        shares[frequency] = (
            (found & (abs(parts.dominant_frequency() - frequency) <= 2)).any(1).mean()
        )
    report(", ".join(f"{share:.0%} at {frequency} Hz" for frequency, share in shares.items()))
    assert method != "ssa" or min(shares[20], shares[40], shares[100]) >= 0.8


@each_method
def test_backgrounds_that_are_no_power_law(method, report):
    f = np.fft.rfftfreq(4000, 1e-3)
    white = np.fft.rfft(np.random.default_rng(0).standard_normal((200, 4000)))
    knee = np.fft.irfft(white / np.hypot(f, 15))[:, :1000]
    filtered = gd.workflows.zero_phase(power_law(np.ones(200), 1400), fs=1000, high=100)[
        :, 200:-200
    ]
    for name, x, band in [("a knee at 15 Hz", knee, (40, 500)), ("a low-pass", filtered, (1, 60))]:
        whole, within = (findings(method, x, band=b)[1].any(axis=1).mean() for b in (None, band))
        report(f"{name}: {whole:.0%}, and {within:.0%} within {band}")
        assert within <= 0.1


@each_method
def test_cost(method, race):
    x = pink_noise((8, 1000), seed=0)
    parts, surrogates = METHODS[method](x), pink_noise((8 * 199, 1000), seed=1)
    ours = Contender(lambda: gd.significance(parts, seed=0), len(x))
    assert race(ours, plain=Contender(lambda: METHODS[method](surrogates), len(x)))["plain"] >= 0.5


@pytest.mark.parametrize("method", [gd.emd, gd.ssa])
def test_cost_of_rolling(method, race):
    x = pink_noise((2, 11_000), seed=0)
    windows = np.lib.stride_tricks.sliding_window_view(x, 1000, axis=1)[:, ::10].reshape(-1, 1000)
    ours = Contender(lambda: gd.rolling(method, x, history=990, block=10), len(windows))
    assert race(ours, plain=Contender(lambda: method(windows), len(windows)))["plain"] >= 0.75


@pytest.mark.parametrize(
    "call",
    [
        "gd.significance(gd.emd(x[:2, :5000]), n_surrogates=4999)",
        "gd.rolling(gd.emd, x, history=999)",
    ],
)
def test_memory(extra_memory, call):
    """The surrogates alone would take 400 MB, and the windows 600 MB."""
    assert extra_memory("gd.simulate.pink_noise((4, 20_000), seed=0)", call) <= 150
