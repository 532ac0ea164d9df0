"""Long signals: on two threads, from a night's file to a table, and their time for each sample."""

import numpy as np
import pytest

import gpudecomp as gd

from .conftest import Contender, printed_by
from .test_threads import on

pytestmark = pytest.mark.filterwarnings("ignore::gpudecomp.DataWarning")
NIGHT = 6, 8 * 3600 * 256
FEATURES_OF_A_NIGHT = """
from gpudecomp.cli import main
started = time.perf_counter()
options = "--block 15360 --overlap 5120 --max-components 6 --window-seconds 30 --threads 2"
assert main(["features", sys.argv[1], "-o", sys.argv[2], *options.split()]) == 0
print(peak() / 1e6, time.perf_counter() - started)
"""
LONG_ERSP = "gd.ersp(x, fs=1000, freqs=range(5, 45), baseline=(None, None))"
SSA = {
    "ssa": lambda x: gd.ssa(x, window=x.shape[-1] // 4, n_components=10),
    "adaptive_ssa": lambda x: gd.adaptive_ssa(x, max_steps=10),
}


def test_one_signal_on_two_threads(race):
    x = gd.simulate.pink_noise(10_000_000, seed=0, dtype=np.float32)

    def in_blocks():
        gd.segmented(gd.emd, x, block=30_000, overlap=3000, max_components=6)

    whole = on(2, lambda: gd.emd(x, max_components=6))
    assert race(on(2, in_blocks), 3, one_thread=on(1, in_blocks), whole=whole)["one_thread"] >= 1.6


def test_a_night_from_its_file_to_a_table(tmp_path, report):
    import edfio

    channels = (gd.simulate.pink_noise(NIGHT[1], seed=k) for k in range(NIGHT[0]))
    signals = [
        edfio.EdfSignal(20 * x, 256, label=f"C{k}", physical_dimension="uV")
        for k, x in enumerate(channels)
    ]
    edfio.Edf(signals).write(tmp_path / "night.edf")
    peak, seconds = printed_by(FEATURES_OF_A_NIGHT, tmp_path / "night.edf", tmp_path / "t.csv")
    held = 8 * np.prod(NIGHT) / 1e6
    report(f"{peak - held:.0f} MB beyond the {held:.0f} MB of samples, in {seconds:.1f} s")
    assert peak - held < 500


def test_ersp_of_one_long_signal(race):
    def of(*shape):
        x = gd.simulate.pink_noise(shape, seed=0)
        return Contender(lambda: eval(LONG_ERSP, {"gd": gd, "x": x}), 1000)

    assert race(of(1, 1_000_000), 3, trials=of(250, 4000))["trials"] >= 1 / 4


def test_memory_of_a_long_ersp(extra_memory):
    assert extra_memory("gd.simulate.pink_noise((1, 1_000_000), seed=0)", LONG_ERSP) < 320


@pytest.mark.parametrize("name", SSA)
def test_ssa_of_a_million_samples(race, name):
    def of(*shape):
        x = gd.simulate.pink_noise(shape, seed=0)
        return Contender(lambda: SSA[name](x), x.size / 1000)

    least = 1 / 3.5 if name == "ssa" else 1 / 2
    assert race(of(1, 1_000_000), 2, short=of(30, 10_000))["short"] >= least
