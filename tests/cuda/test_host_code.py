"""The Python side of the GPU path, on the stand-in for CuPy."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.backend import select, streams
from gpudecomp.cli import main
from tests.helpers import assert_close, pink

from . import stand_in

pytestmark = pytest.mark.cuda_emulated
X = pink(11, 100)


def run(x=X, backend="cupy"):
    return gd.emd(x, max_components=2, n_sifts=2, backend=backend)


def warmed_up(gpu):
    """Get the first-use check out of the way."""
    run()
    gpu.launches.clear()
    gpu.bytes_to_host = 0


def miscompile(source):
    return source.replace("0.5 * (one + other)", "0.501 * (one + other)")


def test_stand_in_is_strict():
    with stand_in.installed():
        import cupy

        array = cupy.asarray(X)
        for mistake in (
            lambda: array + X,
            lambda: X + array,
            lambda: cupy.abs(X),
            lambda: np.asarray(array),
            lambda: array.sum(where=True),
        ):
            with pytest.raises(TypeError):
                mistake()
        with pytest.raises(AttributeError):
            cupy.errstate  # noqa: B018


def test_one_launch_does_a_whole_decomposition_with_no_copy_to_the_host():
    with stand_in.installed() as gpu:
        import cupy

        warmed_up(gpu)
        result = gd.emd(cupy.asarray(X), stop="sd")
        assert isinstance(result.components, cupy.ndarray)
    assert [launch.name for launch in gpu.launches] == ["emd<double>"]
    assert gpu.bytes_to_host == 1  # whether all samples are finite


def test_host_batches_take_turns_between_two_streams():
    with stand_in.installed() as gpu:
        warmed_up(gpu)
        with gd.config(memory_limit="100 kB"):
            result = run()
    used = [launch.stream for launch in gpu.launches]
    assert len(used) > 2
    assert used[0] is not used[1]
    assert used[2:] == used[:-2]
    assert_close(result.components, run(backend="numpy").components, 1e-12)


def test_sums_over_trials_wait_for_each_other_and_restart_after_a_failure():
    settings = {"fs": 100, "freqs": [9, 20], "average": True}
    expected = gd.hilbert_spectrum(X, **settings, backend="numpy").values
    with stand_in.installed() as gpu, gd.config(backend="cupy", memory_limit="80 kB"):
        gd.hilbert_spectrum(X, **settings)
        gpu.waits.clear()
        gpu.launches.clear()
        assert_close(gd.hilbert_spectrum(X, **settings).values, expected, 1e-12)
        used = [launch.stream for launch in gpu.launches]
        assert len(used) > 2
        assert gpu.waits == list(zip(used, [gpu.current_stream, *used], strict=False))

        gpu.failing_launch = len(gpu.launches) + 2
        assert_close(gd.hilbert_spectrum(X, **settings).values, expected, 1e-12)
        assert gpu.plan_cache.clear.call_count == 1


def test_out_of_memory_halves_the_chunk():
    with stand_in.installed() as gpu:
        warmed_up(gpu)
        gpu.largest_allocation = 20_000
        assert_close(run().components, run(backend="numpy").components, 1e-12)
        assert gpu.plan_cache.clear.call_count == 1
        assert {launch.grid for launch in gpu.launches} == {5, 1}  # 11 signals
        gpu.largest_allocation = 100
        with pytest.raises(MemoryError):
            run()


def test_bench_reports_compile_transfer_and_compute_apart(tmp_path):
    command = "bench --methods emd cts --backends cupy --batch 2 --length 300 --repeats 1 --json"
    with stand_in.installed():
        assert main([*command.split(), str(tmp_path / "b.json")]) == 0
    for row in json.loads((tmp_path / "b.json").read_text())["rows"]:
        assert min(row["transfer_seconds"], row["compute_seconds"], row["peak_device_mb"]) > 0
        assert row["compile_seconds"] >= 0


def test_result_beyond_device_memory_is_refused():
    with stand_in.installed(memory=20_000):
        import cupy

        with pytest.raises(MemoryError, match="20 kB of GPU memory is free"):
            run(cupy.asarray(X))


def test_ctrl_c_keeps_pinned_buffers_until_their_copies_end(monkeypatch):
    def interrupt(seconds):
        raise KeyboardInterrupt

    monkeypatch.setattr(streams, "_abandoned", [])
    with stand_in.installed(), monkeypatch.context() as patch:
        patch.setattr(streams, "time", SimpleNamespace(sleep=interrupt))
        with pytest.raises(KeyboardInterrupt):
            run()
        patch.undo()
        (lane,) = streams._abandoned
        lane.stream.synchronize()
        run()
    assert streams._abandoned == []


@pytest.mark.parametrize(
    ("fault", "message"), [(miscompile, "disagrees"), (lambda _: "?", "failed to run")]
)
def test_faulty_kernel_never_gives_an_answer(fault, message, monkeypatch):
    monkeypatch.setattr(select, "_warned", set())
    with stand_in.installed(edit_source=fault):
        with pytest.raises(gd.BackendError, match=message):
            run()
        with pytest.warns(gd.BackendWarning, match=f"(?s){message}.*falling back"):
            assert run(backend="auto").backend == "native"
        assert run(backend="auto").backend == "native"  # with no second warning
        assert message in gd.backends()["cupy"].detail


@pytest.mark.parametrize(
    ("fault", "status", "choice"), [(str, 0, "cupy"), (miscompile, 1, "native")]
)
def test_doctor(capsys, fault, status, choice):
    with stand_in.installed(edit_source=fault):
        assert main(["doctor"]) == status
    printed = capsys.readouterr().out
    assert "cupy    available: Emulated GPU" in printed
    assert ("FAILED" in printed) == bool(status)
    assert f"runs on {choice}" in printed
