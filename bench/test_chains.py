"""Chains on `gd.lazy` input: their memory, and their speed beside the eager calls."""

import os

import numpy as np
import pytest

import gpudecomp as gd

from .conftest import Contender, printed_by

FREQS = range(1, 101)
CHAINS = {
    "features": lambda x: gd.features(gd.emd(x)),
    "average": lambda x: gd.hilbert_spectrum(gd.emd(x), freqs=FREQS, average=True),
    "conditions": lambda x: gd.hilbert_spectrum(
        gd.emd(x), freqs=FREQS, average="condition", step_seconds=0.02
    ),
    "band": lambda x: gd.emd(x).band(30, 100, labelled=True),
}
FEATURES_OF_A_FILE = """
x = np.load(sys.argv[1])
started = time.perf_counter()
with gd.config(threads=2):
    table = gd.features(gd.emd(gd.lazy(x, fs=1000))).compute()
print((peak() - x.nbytes) / 1e6, time.perf_counter() - started)
"""


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("chain", CHAINS)
def test_no_slower_than_the_eager_calls(chain, threads, race):
    if threads > len(os.sched_getaffinity(0)):
        pytest.skip("it needs two cores")
    x = gd.Recording(
        gd.simulate.pink_noise((128, 32, 1000), seed=0), 1000, trial_labels=("a", "b") * 64
    )
    with gd.config(threads=threads):
        ratios = race(
            Contender(lambda: CHAINS[chain](gd.lazy(x)).compute(), 4096),
            rounds=3,
            eager=Contender(lambda: CHAINS[chain](x), 4096),
        )
    assert ratios["eager"] > 0.9  # runs of one call differ by as much


def test_features_of_30000_signals(tmp_path, report):
    np.save(tmp_path / "x.npy", gd.simulate.pink_noise((30_000, 1000), seed=0, dtype=np.float32))
    extra, seconds = printed_by(FEATURES_OF_A_FILE, tmp_path / "x.npy")
    report(
        f"{extra:.0f} MB beyond the input, with the table and the interpreter, in {seconds:.1f} s"
    )
    assert extra < 400
