"""Estimates from the meter in tests/cuda, in µs for 1,000 samples. No GPU runs here."""

from functools import cache

import pytest

import gpudecomp as gd
from gpudecomp.simulate import pink_noise
from tests.cuda import device

if not device.is_installed():
    pytest.skip(device.why_unsupported(), allow_module_level=True)

from tests.cuda import cost

CALLS = {
    "emd": lambda x: gd.emd(x, max_components=6),
    "eemd": lambda x: gd.eemd(x, max_components=6, n_ensemble=2, seed=0),
    "masked_emd": lambda x: gd.masked_emd(x, fs=1, mask_freqs=0.4, max_components=6, n_phases=2),
    "ceemdan": lambda x: gd.ceemdan(x, max_components=6, n_ensemble=2, seed=0),
    "vmd": lambda x: gd.vmd(x, tolerance=0, max_iterations=40),
    "ssa": lambda x: gd.ssa(x, window=100, n_components=10),
}


@cache
def estimate(method, precision="double", n_times=1000):
    x = pink_noise((2 if n_times == 1000 else 1, n_times), seed=0)
    with gd.config(precision=precision):
        kernels = cost.measure(lambda: CALLS[method](x), len(x))
    for name, bills in kernels.items():
        cost.report(f"\n{method}, {precision}, {n_times}: {name}", bills, len(x), False)
        assert precision == "single" or all(bill.error < 1e-9 for bill in bills.values())
    return {
        gpu: sum(bills[gpu].microseconds for bills in kernels.values()) / (x.size / 1000)
        for gpu in cost.model.GPUS
    }


@pytest.mark.parametrize(
    ("method", "n_sifted"), [("emd", 1), ("eemd", 2), ("masked_emd", 2), ("ceemdan", 3)]
)
def test_sift(method, n_sifted):
    """A pair of CEEMDAN's members sifts its noise as well."""
    assert estimate(method)["A100"] / n_sifted <= 1.5
    assert estimate(method)["RTX 4090"] / n_sifted <= 2.8
    assert estimate(method, "single")["RTX 4090"] / n_sifted <= 1.0


@pytest.mark.parametrize("precision", ["double", "single"])
def test_long_signals(precision):
    estimates = [estimate("emd", precision, n) for n in (1000, 3000, 10_000, 30_000)]
    for gpu in cost.model.GPUS:
        assert max(e[gpu] for e in estimates) < 2 * min(e[gpu] for e in estimates)


def test_ssa():
    assert estimate("ssa")["A100"] <= 4
    assert estimate("ssa")["RTX 4090"] <= 6


@pytest.mark.parametrize("precision", ["double", "single"])
def test_vmd(precision):
    """Of 40 iterations."""
    assert estimate("vmd", precision)["A100"] <= 2
