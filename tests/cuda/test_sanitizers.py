"""The GPU build is free of races and overruns, and the emulator would notice if it were not."""

import re

import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.backend.operations import EMD, OPERATIONS, SSA, SWEEP
from gpudecomp.backend.parity import check_parity
from gpudecomp.kernels import ssa as ssa_kernel
from gpudecomp.kernels.cuda import CudaLauncher
from gpudecomp.kernels.source import SOURCES
from tests.helpers import assert_close, pink

from . import emulator, stand_in

pytestmark = pytest.mark.cuda_emulated
sanitizers = pytest.mark.parametrize("sanitizer", ["address", "thread"])


def check(operation, use_shared_memory=True, **settings):
    with stand_in.installed(**settings) as gpu:
        import cupy

        check_parity(operation, np.dtype(float), CudaLauncher(2, use_shared_memory), cupy)
    return gpu


@sanitizers
@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda op: op.kernel.name)
def test_examples_run_clean(operation, shared, sanitizer):
    gpu = check(operation, shared, sanitizer=sanitizer)
    for launch, (parameters, _) in zip(
        gpu.launches, operation.examples(np.dtype(float)), strict=True
    ):
        assert launch.shared_bytes == shared * operation.scratch(parameters).fast_bytes


@sanitizers
def test_emd_runs_clean_with_the_most_and_fewest_extrema(sanitizer):
    with stand_in.installed(sanitizer=sanitizer) as gpu:
        for n in (5, 40, 100, 1100, 2500):
            x = np.array([9 * (-1.0) ** np.arange(n) + pink(n), np.cos(np.linspace(0, 12, n))])
            result = gd.emd(x, max_components=2, n_sifts=2, backend="cupy")
            expected = gd.emd(x, max_components=2, n_sifts=2, backend="numpy")
            assert_close(result.components, expected.components, 1e-10)
    assert {launch.block for launch in gpu.launches} == {32, 64, 128, 256}
    assert gpu.launches[-1].shared_bytes == 0 < 48 * 1024 < gpu.launches[-2].shared_bytes


@sanitizers
def test_ssa_runs_clean_through_restarts_and_repeated_eigenvalues(sanitizer, monkeypatch):
    monkeypatch.setattr(ssa_kernel, "BASIS_ENTRIES", 0)
    monkeypatch.setattr(ssa_kernel, "SPARE_VECTORS", 4)
    t = np.arange(119)
    x = np.array([pink(119), t % 12 < 5, t == 60, 0 * t])
    with stand_in.installed(sanitizer=sanitizer):
        for window, k in ((60, 4), (7, 9)):
            result = gd.ssa(x, window=window, n_components=k, backend="cupy")
            expected = gd.ssa(x, window=window, n_components=k, backend="numpy")
            assert_close(result.singular_values, expected.singular_values, 1e-10)


BARRIER = r"(team\.)?\bsync\(\);"
BARRIERS = [
    (path.name, k)
    for path in sorted(SOURCES.glob("gpu/*.hpp"))
    for k in range(len(re.findall(BARRIER, path.read_text())))
]
USERS = {("team.hpp", 1): SWEEP, ("products.hpp", 0): SSA}
"""The operation that needs a barrier, where it is not EMD."""


def without_barrier(name, k):
    text = (SOURCES / "gpu" / name).read_text().rpartition('.hpp"')[2]
    found = list(re.finditer(BARRIER, text))[k]
    return lambda source: source.replace(text, text[: found.start()] + text[found.end() :])


@pytest.mark.parametrize("barrier", BARRIERS, ids=str)
def test_each_barrier_is_missed_when_removed(barrier):
    with pytest.raises(gd.BackendError, match="ThreadSanitizer: data race"):
        check(USERS.get(barrier, EMD), sanitizer="thread", edit_source=without_barrier(*barrier))


def test_shuffled_order_alone_exposes_a_missing_barrier():
    with pytest.raises(gd.BackendError):
        check(EMD, edit_source=without_barrier("team.hpp", 0))


@pytest.mark.parametrize(
    ("right", "wrong", "report"),
    [
        ("n_components[signal]", "n_components[signal + 1]", "heap-buffer-overflow"),
        ("turns_of_warp[kMaxWarps]", "turns_of_warp[kMaxWarps - 1]", "out of bounds|overflow"),
        ("team.slow<double>(n);", "team.slow<double>(n + 8);", "trapped"),
    ],
)
def test_overrun_is_caught(right, wrong, report):
    assert right in EMD.kernel.cuda_source
    with pytest.raises(gd.BackendError, match=report):
        check(EMD, sanitizer="address", edit_source=lambda source: source.replace(right, wrong))


@pytest.mark.parametrize("other_branch", ["", "\nelse __syncthreads();"])
def test_divergent_barrier_is_caught(other_branch):
    source = f"__global__ void f(int n) {{ if (threadIdx.x < n) __syncthreads();{other_branch} }}"
    emulator.launch(source, "f", 1, 64, [np.int32(64)])
    with pytest.raises(emulator.KernelFault, match="divergent barrier"):
        emulator.launch(source, "f", 1, 64, [np.int32(40)])
    with pytest.raises(emulator.KernelFault, match="width"):
        emulator.launch(source, "f", 1, 64, [np.int64(64)])
