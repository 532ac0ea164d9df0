"""Every method at ten times the usual batch and length, under a memory cap."""

import tracemalloc

import pytest

import gpudecomp as gd
from gpudecomp.cli.bench import _call, _trials
from gpudecomp.cli.methods import METHODS

from .conftest import Contender

CAP = 64_000_000
DECOMPOSE_FIRST = ("hht", "holospectrum", "cycles", "forecast")
"""These hold the decomposition meanwhile."""
SLOW = ("eemd", "ceemdan", "memd", "despike", "adaptive-ssa", "cycles")


@pytest.mark.filterwarnings("ignore::gpudecomp.DataWarning")
@pytest.mark.parametrize("name", METHODS)
def test_cost_follows_the_job(race, report, name):
    """The unit of work is 1,000 samples."""
    batch = 2 if name in SLOW else 50

    def contender(n_trials, length):
        x, call = _trials(name, None, n_trials, length, 1000)[0], _call(name, 1000, length)
        return Contender(lambda: call(x), n_trials * length / 1000)

    large = contender(10 * batch, 10_000)
    with gd.config(memory_limit=CAP):
        assert race(large, rounds=1, usual=contender(batch, 1000))["usual"] >= 1 / 3
        tracemalloc.start()
        held = sum(array.nbytes for array in large.run()._arrays().values())
        extra = tracemalloc.get_traced_memory()[1] - held
        tracemalloc.stop()
    report(f"{extra / 1e6:.0f} MB beyond the result")
    modes = (30 if name == "cycles" else 14) * 8000 * large.work if name in DECOMPOSE_FIRST else 0
    assert extra <= CAP + modes
