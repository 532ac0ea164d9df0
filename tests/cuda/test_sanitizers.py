"""The GPU build is free of races and overruns, and the emulator would notice if it were not."""

import re
from dataclasses import replace
from functools import partial
from itertools import product

import cupy
import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.backend.parity import check_parity
from gpudecomp.kernels.cuda import CudaLauncher
from gpudecomp.kernels.hankel import ssa as ssa_kernel
from gpudecomp.kernels.hankel.ssa import SSA
from gpudecomp.kernels.sift.emd import EMD, whole_signals
from gpudecomp.kernels.source import SOURCES, gpu_headers
from gpudecomp.kernels.spectral.sweep import SWEEP
from gpudecomp.kernels.teams import Build
from gpudecomp.reference.sift.emd import EmdParameters
from gpudecomp.reference.sift.sifting import StopRule
from tests.helpers import assert_close, pink

from . import emulator
from .builds import every_kind_of_team
from .rig import plugged_in

pytestmark = [pytest.mark.cuda_emulated, pytest.mark.software_device]
sanitizers = pytest.mark.parametrize("sanitizer", ["address", "thread"])


WARP, BLOCK, SHARED = Build(True, False), Build(False, False), Build(False, True)


def check(operation, build, sanitizer=None, edit_source=None):
    with plugged_in(emulator.under(sanitizer), edit_source) as gpu:
        check_parity(operation, np.dtype(float), CudaLauncher(2, build), cupy)
    return gpu


@sanitizers
@every_kind_of_team
def test_examples_run_clean(operation, dtype, build, sanitizer):
    launches = check(operation, build, sanitizer=sanitizer).launches
    for launch, (parameters, _) in zip(launches, operation.examples(dtype), strict=True):
        scratch = operation.scratch(parameters)
        staged = scratch.stage * launch.block // 32
        assert launch.shared_bytes == staged + build.shared_scratch * scratch.fast_bytes
        assert launch.block == 32 or not build.one_warp


def hard_signals(n):
    """The most extrema, the fewest, many plateaus, and one plateau across many warps."""
    t = np.arange(n)
    paused = np.where(abs(t - n / 2) < n / 4, -4, pink(n))
    return np.array([9 * (-1.0) ** t + pink(n), np.cos(12 * t / n), np.round(2 * pink(n)), paused])


def check_hard_signals(build, lengths, envelopes=("cubic",), **settings):
    """Long signals take a team several rounds, which the kernel's own examples do not."""

    def examples(dtype):
        for n, envelope in product(lengths, envelopes):
            p = EmdParameters(n, 2, StopRule(max_sifts=2, envelope=envelope))
            yield p, {"x": hard_signals(n), **whole_signals(p, np, 4)}

    return check(replace(EMD, examples=examples), build, **settings)


@sanitizers
@pytest.mark.parametrize(
    ("build", "lengths", "blocks"),
    [
        (WARP, (5, 32, 33, 100, 1024, 1025, 2500), {32}),
        (BLOCK, (5, 200, 257, 1000, 1100, 16_500), {32, 64, 256, 512}),
    ],
    ids=["warp", "block"],
)
def test_emd_runs_clean_on_hard_signals(build, lengths, blocks, sanitizer):
    gpu = check_hard_signals(build, lengths, ("cubic", "akima"), sanitizer=sanitizer)
    assert {launch.block for launch in gpu.launches} == blocks


@sanitizers
def test_ssa_runs_clean_through_restarts_and_repeated_eigenvalues(sanitizer, monkeypatch):
    monkeypatch.setattr(ssa_kernel, "BASIS_ENTRIES", 0)
    monkeypatch.setattr(ssa_kernel, "SPARE_VECTORS", 4)
    t = np.arange(119)
    x = np.array([pink(119), t % 12 < 5, t == 60, 0 * t])
    with plugged_in(emulator.under(sanitizer)):
        for window, k in ((60, 4), (7, 9)):
            result = gd.ssa(x, window=window, n_components=k, backend="cupy")
            expected = gd.ssa(x, window=window, n_components=k, backend="numpy")
            assert_close(result.singular_values, expected.singular_values, 1e-10)


SYNC = r"\b(team_?\.)?sync(_warp)?\(\);"
SYNCS = [
    (path.name, k)
    for path in sorted(SOURCES.glob("*/gpu/*.hpp"))
    for k in range(len(re.findall(SYNC, path.read_text())))
]
USERS = {
    ("team.hpp", 0): (SSA, SHARED),
    ("team.hpp", 2): (SWEEP, SHARED),
    ("team.hpp", 4): (EMD, BLOCK),
    ("trace.hpp", 2): (EMD, BLOCK),
    ("products.hpp", 0): (SSA, SHARED),
}
"""What needs a synchronisation, where it is not EMD in a team of one warp."""


def without_sync(name, k):
    text = gpu_headers()[name].read_text().rpartition('.hpp"')[2]
    found = list(re.finditer(SYNC, text))[k]
    return lambda source: source.replace(text, text[: found.start()] + text[found.end() :])


@pytest.mark.parametrize("sync", SYNCS, ids=str)
def test_each_synchronisation_is_missed_when_removed(sync):
    operation, build = USERS.get(sync, (EMD, WARP))
    run = (
        partial(check_hard_signals, lengths=[2500])
        if operation is EMD
        else partial(check, operation)
    )
    with pytest.raises(gd.BackendError, match="ThreadSanitizer: data race"):
        run(build, sanitizer="thread", edit_source=without_sync(*sync))


@pytest.mark.parametrize(("build", "sync"), [(WARP, "__syncwarp()"), (BLOCK, "__syncthreads()")])
def test_shuffled_order_alone_exposes_missing_synchronisation(build, sync):
    with pytest.raises(gd.BackendError, match=r"disagrees|divergent|status -"):
        check(EMD, build, edit_source=lambda source: source.replace(sync, "void()"))


@pytest.mark.parametrize(
    ("right", "wrong", "report"),
    [
        ("n_components[signal]", "n_components[signal + 1]", "heap-buffer-overflow"),
        ("rows[2][kMaxWarps]", "rows[1][kMaxWarps]", "out of bounds|overflow"),
        ("slow<double>(n_times);", "slow<double>(n_times + 16);", "trapped"),
    ],
)
def test_overrun_is_caught(right, wrong, report):
    assert right in EMD.kernel.cuda_source
    with pytest.raises(gd.BackendError, match=report):
        check(
            EMD, BLOCK, sanitizer="address", edit_source=lambda source: source.replace(right, wrong)
        )


@pytest.mark.parametrize("other_branch", ["", "\nelse __syncthreads();"])
def test_divergent_barrier_is_caught(other_branch):
    source = f"__global__ void f(int n) {{ if (threadIdx.x < n) __syncthreads();{other_branch} }}"
    emulator.launch(source, "f", 1, 64, [np.int32(64)])
    with pytest.raises(emulator.KernelFault, match="divergent barrier"):
        emulator.launch(source, "f", 1, 64, [np.int32(40)])
    with pytest.raises(emulator.KernelFault, match="width"):
        emulator.launch(source, "f", 1, 64, [np.int64(64)])
