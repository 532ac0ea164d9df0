"""How chunks reach the GPU and come back, on the software device."""

import itertools
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import cupy
import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.backend.gpu import copier
from gpudecomp.backend.gpu import plan as gpu_plan
from gpudecomp.backend.gpu.backend import CupyBackend
from gpudecomp.backend.gpu.staging import Staging
from gpudecomp.cli import analyses, main
from gpudecomp.data import device
from gpudecomp.data.arrays import to_host
from gpudecomp.inputs.signals import Signals
from tests.cuda.rig import plugged_in
from tests.helpers import assert_close, pink

pytestmark = pytest.mark.software_device
X = pink(11, 100)


def run(x=X, backend="cupy"):
    return gd.emd(x, max_components=2, n_sifts=2, backend=backend)


def warmed_up(gpu):
    """Get the first-use check out of the way."""
    run()
    gpu.reset()


def test_one_launch_does_a_whole_decomposition_with_no_copy_to_the_host():
    with plugged_in() as gpu:
        gd.emd(cupy.asarray(X), stop="sd")  # for the first-use check
        gpu.reset()
        result = gd.emd(cupy.asarray(X), stop="sd")
        assert isinstance(result.components, cupy.ndarray)
    assert [launch.name for launch in gpu.launches] == ["emd<double>"]
    assert gpu.bytes_to_host == (1 + 8) * len(X)  # whether each is finite, and its modes' peak


def test_host_chunks_are_computed_on_the_callers_stream_one_ahead_of_the_host(monkeypatch):
    with plugged_in() as gpu:
        warmed_up(gpu)
        stream, busy_at_download = cupy.cuda.Stream(non_blocking=True), []
        download = Staging.download

        def spy(*arguments):
            busy_at_download.append(gpu.n_pending_kernels > 0)
            download(*arguments)

        monkeypatch.setattr(Staging, "download", spy)
        with stream, gd.config(memory_limit="60 kB"):
            result = run()
    assert len(gpu.launches) > 2
    assert {launch.stream for launch in gpu.launches} == {stream.ptr}
    assert (busy_at_download[0], busy_at_download[-1]) == (True, False)
    assert_close(result.components, run(backend="numpy").components, 1e-12)


def test_no_fft_plan_runs_on_two_streams_at_once():
    x, expected = pink(24, 100), gd.hilbert(pink(24, 100), backend="numpy")
    with plugged_in(), gd.config(backend="cupy", memory_limit="60 kB"):
        assert_close(gd.hilbert(x), expected, 1e-12)
        for _ in range(2):  # nor when the caller changes the stream
            with cupy.cuda.Stream(non_blocking=True):
                on_device = gd.hilbert(cupy.asarray(x))
        assert_close(on_device.get(), expected, 1e-12)


def test_chunks_need_two_fft_plans_at_most():
    with plugged_in() as gpu, gd.config(backend="cupy", memory_limit="60 kB"):
        gd.backends()
        gpu.reset()
        gd.welch(pink(101, 100), fs=100)
    assert gpu.n_fft_plans <= 2 < gpu.n_polls


def test_further_calls_take_no_further_memory_or_streams():
    def welch(_=None):
        with gd.config(backend="cupy", memory_limit="100 kB"):
            gd.welch(pink(40, 100), fs=100)
        return gpu.pinned_bytes, gpu.n_streams, cupy.get_default_memory_pool().total_bytes()

    with plugged_in() as gpu:
        welch()
        first = welch()
        assert [welch() for _ in range(3)] == [first] * 3
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(welch).result()[:2] == first[:2]


@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, np.int32])
@pytest.mark.parametrize("shape", [(7, 9, 20), (3, 1, 3001)], ids=["short", "beyond a buffer"])
def test_copies_go_in_pieces_and_on_all_threads(layout, shape, monkeypatch):
    x, readers, chunk = layout(100 * pink(*shape)), set(), Signals.chunk
    expected, before = gd.hilbert(x, backend="numpy"), threading.active_count()

    def spy(signals, which):
        readers.add(threading.current_thread())
        return chunk(signals, which)

    monkeypatch.setattr(copier, "LEAST_BYTES", 64)
    monkeypatch.setattr(gpu_plan, "LARGEST_BUFFER", 2048)
    monkeypatch.setattr(Signals, "chunk", spy)
    with plugged_in() as gpu, gd.config(backend="cupy", threads=3):
        gd.hilbert(x[0, 0])  # the first-use check has copies of its own
        gpu.reset()
        assert_close(gd.hilbert(x), expected, 1e-12)
    assert gpu.pools.pinned_sizes[:3] == [2048] * 3
    assert x.nbytes > sum(gpu.pools.pinned_sizes[3:]) or shape[-1] > 2048  # the kernel's tables
    assert threading.active_count() == before
    if shape[-1] == 20:
        assert readers - {threading.current_thread()}


def test_sums_over_trials_restart_after_a_failure():
    settings = {"fs": 100, "freqs": [9, 20], "average": True}
    expected = gd.hilbert_spectrum(X, **settings, backend="numpy").values
    with plugged_in() as gpu, gd.config(backend="cupy", memory_limit="70 kB"):
        gd.hilbert_spectrum(X, **settings)
        gpu.launches.clear()
        assert_close(gd.hilbert_spectrum(X, **settings).values, expected, 1e-12)
        assert len(gpu.launches) > 2

        gpu.failing_launch = len(gpu.launches) + 3
        assert_close(gd.hilbert_spectrum(X, **settings).values, expected, 1e-12)
        assert gpu.n_restarts == 1


def test_out_of_memory_halves_the_chunk():
    with plugged_in() as gpu:
        warmed_up(gpu)
        gpu.pools.largest_allocation = 80_000  # the scratch of six teams, not of eleven
        assert_close(run().components, run(backend="numpy").components, 1e-12)
        assert gpu.n_restarts == 1
        assert [launch.grid for launch in gpu.launches] == [5, 6]  # 11 signals
        gpu.pools.largest_allocation = 100
        with pytest.raises(MemoryError):
            run()


@pytest.mark.parametrize("on_device", [False, True])
def test_chunk_that_fails_when_it_is_collected_is_done_again(on_device, monkeypatch):
    finish, n_calls = CupyBackend.finish_chunk, itertools.count()

    def fail_once(backend, worked):
        finish(backend, worked)
        if next(n_calls) == 1:
            raise MemoryError

    with plugged_in() as gpu, gd.config(memory_limit="60 kB"):
        warmed_up(gpu)
        monkeypatch.setattr(CupyBackend, "finish_chunk", fail_once)
        components = to_host(run(cupy.asarray(X) if on_device else X).components)
    assert sum(launch.grid for launch in gpu.launches) > len(X)
    assert_close(components, run(backend="numpy").components, 1e-12)


def test_bench_reports_compile_transfer_and_compute_apart(tmp_path):
    command = "bench --methods emd cts --backends cupy --batch 2 --length 300 --repeats 1 --json"
    with plugged_in(first_use="again"):
        assert main([*command.split(), str(tmp_path / "b.json")]) == 0
    for row in json.loads((tmp_path / "b.json").read_text())["rows"]:
        assert min(row["transfer_seconds"], row["compute_seconds"], row["peak_device_mb"]) > 0
        assert row["compile_seconds"] >= 0


def test_bench_of_analyses_writes_what_replaces_the_estimates(tmp_path, monkeypatch):
    monkeypatch.setattr(analyses, "CHAINS", {"ersp, single": analyses.CHAINS["ersp, single"]})
    command = ["bench", "--analyses", "--batch", "2", "--repeats", "1", "--overwrite", "--json"]
    for _ in range(2):
        with plugged_in():
            assert main([*command, str(tmp_path / "b.json")]) == 0
    found = json.loads((tmp_path / "b.json").read_text())
    assert found["hardware"]["gpus"][0]["n_multiprocessors"] == 1
    assert [row["backend"] for row in found["rows"]] == ["cupy", "native"]
    for row in found["rows"]:
        assert min(row["first_seconds"], row["seconds"], row["estimated_seconds"]) > 0


def test_result_beyond_device_memory_is_refused():
    with plugged_in() as gpu:
        gd.backends()
        x = cupy.asarray(X)
        gpu.leave_free(20_000)
        with pytest.raises(MemoryError, match="20 kB of GPU memory is free"):
            run(x)


def test_ctrl_c_at_any_wait_frees_nothing_that_is_in_use(monkeypatch):
    def sleep(seconds):
        if next(n_waits) == interrupted_wait:
            raise KeyboardInterrupt

    expected = gd.hilbert(X, backend="numpy")
    monkeypatch.setattr(device, "time", SimpleNamespace(sleep=sleep))
    with plugged_in() as gpu, gd.config(backend="cupy", memory_limit="40 kB"):
        n_waits, interrupted_wait = itertools.count(), None
        gd.hilbert(X)  # the probe and the first-use check wait too
        n_waits = itertools.count()
        gpu.reset()
        gd.hilbert(X)
        n_in_all = next(n_waits)
        assert n_in_all > 10
        for interrupted_wait in range(n_in_all):  # noqa: B007 (sleep reads it)
            n_waits = itertools.count()
            with pytest.raises(KeyboardInterrupt):
                gd.hilbert(X)
        assert_close(gd.hilbert(X), expected, 1e-12)
    assert gpu.n_blocking_waits == 0
