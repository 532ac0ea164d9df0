"""A large text table, beside NumPy's own parser."""

import numpy as np
import pytest

import gpudecomp as gd

from .conftest import Contender, printed_by

PEAK = """
before = peak()
table = {call}
print((peak() - before) / 1e6)
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """200 MB: a column of times, and 16 channels."""
    path, n = tmp_path_factory.mktemp("table") / "x.csv", 1_400_000
    table = np.column_stack([np.arange(n) / 1000, 30 * gd.simulate.pink_noise((16, n), seed=0).T])
    header = ",".join(["time", *(f"E{k}" for k in range(16))])
    np.savetxt(path, table, "%.4f", ",", header=header, comments="")
    return path


def test_time(path, race):
    loadtxt = Contender(lambda: np.loadtxt(path, delimiter=",", skiprows=1), 1)
    assert race(Contender(lambda: gd.read(path), 1), 5, loadtxt=loadtxt)["loadtxt"] > 1 / 1.5


def test_memory(path, report):
    ours, theirs = (
        printed_by(PEAK.format(call=call), path)[0]
        for call in ("gd.read(sys.argv[1])", "np.loadtxt(sys.argv[1], delimiter=',', skiprows=1)")
    )
    report(
        f"{ours:.0f} MB, loadtxt {theirs:.0f} MB, for {path.stat().st_size / 1e6:.0f} MB of text"
    )
    assert ours < 2 * theirs
