"""The kernels' builds for lesser processors, beside the best one that this machine runs."""

from unittest import mock

import pytest

from gpudecomp.kernels import native

from .conftest import Contender
from .test_threads import CALLS


@pytest.mark.parametrize("name", ["emd", "ssa", "vmd", "cts", "ersp", "instantaneous"])
def test_lesser_builds_are_no_faster(race, name):
    def on(build):
        def run():
            with mock.patch.object(native, "instruction_set", return_value=build):
                CALLS[name]()

        return Contender(run, 1)

    best, *lesser = native.extension().instruction_sets()
    ratios = race(on(best), rounds=3, **{build: on(build) for build in lesser})
    assert all(ratio >= 0.9 for ratio in ratios.values())
