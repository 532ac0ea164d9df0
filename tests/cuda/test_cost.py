"""The meter: its counts on kernels whose work is known, and the launches that it prices."""

import re

import numpy as np
import pytest

import gpudecomp as gd
from tests.helpers import pink

from . import cost
from .ptx import interpreter, model

pytestmark = [pytest.mark.cuda_ptx, pytest.mark.software_device]

DOUBLING = """
.visible .entry f(.param .u64 f_param_0)
{
    .reg .b32 %r<2>; .reg .b64 %rd<4>; .reg .f64 %fd<3>;
    ld.param.u64 %rd1, [f_param_0];
    mov.u32 %r1, %tid.x;
    mul.wide.u32 %rd2, %r1, STRIDE;
    add.s64 %rd3, %rd1, %rd2;
    ld.global.f64 %fd1, [%rd3];
    div.rn.f64 %fd2, %fd1, 0d3FE0000000000000;
    bar.sync 0;
    st.global.f64 [%rd3], %fd2;
    ret;
}
"""


@pytest.mark.parametrize(("stride", "lines_a_warp"), [(1, 2), (16, 32)])
def test_counts_of_a_known_kernel(stride, lines_a_warp):
    x = np.ones(64 * stride)
    counts = interpreter.run(DOUBLING.replace("STRIDE", str(8 * stride)), 1, 64, [x])
    assert (x[::stride] == 2).all()
    assert (counts.instructions, counts.path, counts.barriers) == (2 * 9, 9, 1)
    assert (counts.fp64, counts.memory_passes) == (2 * 8, 2 * 2 * lines_a_warp)

    # Every line comes from memory once, and the 4090 takes 16 cycles for a float64 instruction.
    cycles = model.cycles(counts, model.GPUS["RTX 4090"], resident=3, shared_bytes=0)
    assert cycles.units["fp64"] == 16 * 16
    assert cycles.units["DRAM"] == pytest.approx(2 * lines_a_warp * 128 * 128 * 2.52 / 1008)
    # The load may start with its block, five instructions before the division needs it.
    assert cycles.waits == (9 * 9 + 550 - 5 * 9) / 3
    assert cycles.total == max(cycles.units.values()) + cycles.waits


TWO_LOADS = """
.visible .entry f(.param .u64 f_param_0)
{
    .reg .b64 %rd<5>;
    ld.param.u64 %rd1, [f_param_0];
    ld.global.u64 %rd2, [%rd1];
    add.s64 %rd3, %rd1, %rd2;
    BETWEEN
    ld.global.u64 %rd4, [ADDRESS];
    st.global.u64 [%rd3], %rd4;
    ret;
}
"""


@pytest.mark.parametrize(
    ("between", "address", "cycles"),
    [
        ("", "%rd1+128", 550 + 4 * 9),  # they load together
        ("", "%rd3+128", 2 * 550 + 2 * 9),  # the second needs the first
        ("", "%rd3+8", 550 + 30 + 2 * 9),  # and finds its line in the cache
        ("st.global.u64 [%rd3], %rd2;", "%rd1+128", 2 * 550 + 3 * 9),  # it cannot pass a store
    ],
)
def test_a_warp_waits_for_its_loads(between, address, cycles):
    ptx = TWO_LOADS.replace("BETWEEN", between).replace("ADDRESS", address)
    counts = interpreter.run(ptx, 1, 32, [np.zeros(32, np.int64)])
    assert model.cycles(counts, model.GPUS["A100"], resident=1, shared_bytes=0).waits == cycles


@pytest.mark.parametrize(
    ("block", "registers", "resident"), [(32, 110, 16), (32, 96, 20), (128, 168, 3)]
)
def test_registers_belong_to_a_quarter_of_a_multiprocessor(block, registers, resident):
    assert model.resident_blocks(model.GPUS["A100"], block, registers, 0) == resident


@pytest.mark.parametrize("gpu", model.GPUS.values(), ids=model.GPUS)
@pytest.mark.parametrize(
    ("n_times", "batch", "n_threads"), [(1000, 10_000, 32), (1000, 50, 256), (30_000, 10_000, 512)]
)
def test_launch_is_that_of_the_whole_batch(gpu, n_times, batch, n_threads):
    x = pink(2, n_times)
    (launch,) = cost.record(lambda: gd.emd(x, max_components=1, n_sifts=1), gpu, len(x), batch)
    assert (launch.grid, launch.block) == (2, n_threads)
    assert ("kMaxThreads = 32;" in launch.source) == (n_threads == 32)


def test_command_line(capsys):
    cost.main(["gd.emd(x, max_components=1, n_sifts=2)", "--shape", "2", "300", "--profile"])
    first, *profile = capsys.readouterr().out.splitlines()
    counts = r"[\d,]+ instructions, [\d,]+ fp64, [\d,]+ memory_passes, 0 barriers, [\d,]+ path"
    times = r"[\d.]+ µs on A100, [\d.]+ µs on RTX 4090, [\d.]+ µs on T4"
    found = re.fullmatch(rf"emd<double>, a trial: {counts}, {times}; error (\S+)", first)
    assert float(found[1]) < 1e-12
    assert any("along_envelopes" in line for line in profile)
