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
    """For a call on a million samples that would take minutes."""
    unitless: set = field(default_factory=set)
    """The float arrays of the result that do not scale with the input."""

    def __call__(self, x, **keywords):
        return self.function(x, **self.keywords | keywords)

    def arrays(self, x, **keywords):
        return self(x, **keywords)._arrays()


METHODS = {
    "emd": Method(gd.emd, {"max_components": 3, "n_sifts": 4}, endless={"n_sifts": 10**6}),
}


@pytest.fixture(params=METHODS)
def method(request):
    return METHODS[request.param]
