"""The methods that must keep the promises in docs/guarantees.md. List each new one here."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pytest

import gpudecomp as gd


@dataclass
class Method:
    function: Callable
    keywords: dict
    """For a quick call on some hundred samples."""
    endless: dict
    """For a call on a million samples that would go on for long."""
    unitless: set = field(default_factory=set)
    """The float arrays of the result that do not scale with the input."""
    multichannel: bool = False

    def __call__(self, x, **keywords):
        return self.function(x, **self.keywords | keywords)

    def arrays(self, x, **keywords):
        return self(x, **keywords)._arrays()


SHORT_SSA = {"window": 24, "n_components": 3}
LONG_SSA = {"window": 200_000, "n_components": 20}
METHODS = {
    "emd": Method(gd.emd, {"max_components": 3, "n_sifts": 4}, endless={"n_sifts": 10**6}),
    "ssa": Method(gd.ssa, SHORT_SSA, LONG_SSA, unitless={"eigenvectors"}),
    "toeplitz": Method(gd.ssa, SHORT_SSA | {"kind": "toeplitz"}, LONG_SSA, {"eigenvectors"}),
    "mssa": Method(gd.mssa, SHORT_SSA, LONG_SSA, {"eigenvectors"}, multichannel=True),
    "adaptive_ssa": Method(
        gd.adaptive_ssa, {"fs": 100, "max_steps": 3}, {"max_steps": 10**4, "min_energy": 1e-20}
    ),
    "sequential_ssa": Method(gd.sequential_ssa, {"windows": [5, 30]}, {"windows": [9, 999] * 10}),
}


@pytest.fixture(params=METHODS)
def method(request):
    return METHODS[request.param]
