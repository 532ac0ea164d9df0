"""Iterated masks, cycles and the holospectrum of 5,000-sample pink noise, beside `emd`."""

import emd
import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.simulate import pink_noise

from .conftest import Contender

X = pink_noise((32, 5000), seed=0)
TEN_SIFTS = {"imf_opts": {"stop_method": "fixed", "max_iters": 10}}
pytestmark = pytest.mark.filterwarnings("ignore")


def test_iterated_masks(race):
    """Five modes, four phases and ten sifts. The unit is one of four masked decompositions."""
    keywords = {"max_components": 5, "n_phases": 4, "mask_tolerance": 0, "max_iterations": 3}
    masks = 0.3 / 2 ** np.arange(5)

    def theirs():
        emd.sift.iterated_mask_sift(X[0], masks, max_iter=4, iter_th=0, max_imfs=5, **TEN_SIFTS)

    ours = Contender(lambda: gd.masked_emd(X, mask_freqs="iterated", **keywords), 4 * len(X))
    assert race(ours, rounds=3, emd=Contender(theirs, 4))["emd"] >= 25


def test_cycles(race):
    """From a mode of about 8 Hz at 1 kHz to the table, with the frequency at 48 phases."""
    modes = gd.workflows.zero_phase(X, fs=1000, low=5, high=11)

    def theirs():
        phase, frequency, amplitude = emd.spectra.frequency_transform(modes[0], 1000, "hilbert")
        table = emd.cycles.Cycles(phase)
        table.compute_cycle_metric("amplitude", amplitude, np.max)
        table.compute_cycle_timings()
        emd.cycles.get_control_points(modes[0], table, interp=True)
        emd.cycles.phase_align(phase, frequency, table)

    ours = Contender(lambda: gd.cycles(modes, fs=1000), len(modes))
    assert race(ours, emd=Contender(theirs, 1))["emd"] >= 25


def test_holospectrum(race):
    """From four modes, with up to four modes of each envelope."""
    modes = gd.emd(X, fs=1000, max_components=4)
    grids = {"freqs": np.arange(5, 400, 10), "am_freqs": np.arange(0.5, 40)}

    def theirs():
        _, carrier, envelopes = emd.spectra.frequency_transform(
            modes.components[0].T, 1000, "hilbert"
        )
        rows = [emd.sift.sift(each, max_imfs=4, **TEN_SIFTS)[:, :4] for each in envelopes.T]
        second = np.stack(rows, axis=1)
        _, rate, size = emd.spectra.frequency_transform(second, 1000, "hilbert")
        emd.spectra.holospectrum(carrier, rate, size, (0, 400, 40), (0, 40, 40))

    ours = Contender(lambda: gd.holospectrum(modes, max_components=4, **grids), len(X))
    assert race(ours, emd=Contender(theirs, 1))["emd"] >= 25


@pytest.mark.parametrize(
    ("shape", "call"),
    [
        ((2000, 1000), "gd.masked_emd(x, mask_freqs='iterated', n_phases=2, max_iterations=2)"),
        ((20_000, 1000), "gd.cycles(x, fs=1000)"),
        ((20_000, 1000), "gd.holospectrum(x, fs=1000, freqs=range(1, 40), am_freqs=range(1, 20))"),
        ((16, 150_000), "gd.holospectrum(x, fs=1000, freqs=range(1, 40), am_freqs=range(1, 20))"),
    ],
)
def test_memory(extra_memory, shape, call):
    x = f"np.sin(np.arange({shape[1]}) / 5 + np.random.default_rng(0).random({shape}))"
    assert extra_memory(x, call) <= 256
