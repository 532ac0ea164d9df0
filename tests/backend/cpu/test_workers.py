"""Chunks that run side by side."""

import os
import sys
import threading
import tracemalloc
import warnings
from collections import Counter

import numpy as np
import pytest
import scipy.fft

import gpudecomp as gd
from gpudecomp.backend import passes, workers
from gpudecomp.backend.cancel import stop_if_cancelled
from gpudecomp.backend.cpu import backends
from gpudecomp.backend.cpu import plan as cpu_plan
from gpudecomp.backend.settings import current
from gpudecomp.data import arrays, ffts
from gpudecomp.errors import warn_about_data
from tests.helpers import assert_close, pink

pytestmark = pytest.mark.usefixtures("eager_workers")


@pytest.fixture
def plans(monkeypatch):
    made = []

    def spy(*arguments):
        made.append(cpu_plan.plan_for(*arguments))
        return made[-1]

    monkeypatch.setattr(backends, "plan_for", spy)
    return made


def test_workers_work_at_once_with_the_callers_settings_and_then_end():
    meeting, seen, before = threading.Barrier(3, timeout=60), [], threading.active_count()

    def work(piece):
        meeting.wait()
        seen.append((piece, current().precision, np.geterr()["over"]))

    with gd.config(precision="single"), np.errstate(over="raise"):
        workers.parallel_for(work, range(6), 3)
    assert sorted(seen) == [(piece, "single", "raise") for piece in range(6)]
    assert threading.active_count() == before


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has affinity masks")
def test_workers_share_out_the_callers_cores_and_leave_it_them_all():
    meeting, masks, cores = threading.Barrier(2, timeout=60), [], os.sched_getaffinity(0)

    def work(piece):
        meeting.wait()
        masks.append(os.sched_getaffinity(0))

    workers.parallel_for(work, range(2), 2)
    assert masks[0] | masks[1] == cores == os.sched_getaffinity(0)
    assert len(cores) == 1 or masks[0].isdisjoint(masks[1])


def test_an_error_stops_the_other_workers():
    def work(piece):
        if piece == 1:
            raise ZeroDivisionError
        while True:
            stop_if_cancelled()

    with pytest.raises(ZeroDivisionError):
        workers.parallel_for(work, range(100), 2)


def test_warnings_keep_their_order_and_point_at_the_caller():
    second_is_done = threading.Event()

    def work(piece):
        if piece == 0:
            assert second_is_done.wait(60)
        warn_about_data(f"piece {piece}")
        second_is_done.set()

    with warnings.catch_warnings(record=True, action="always") as caught:
        workers.parallel_for(work, range(2), 2)
    assert [(str(w.message), w.filename) for w in caught] == [
        ("piece 0", __file__),
        ("piece 1", __file__),
    ]


@pytest.mark.parametrize("n_signals", [1, 7, 64, 1001])
@pytest.mark.parametrize("n_workers", [1, 2, 5])
def test_every_signal_is_in_one_chunk_and_one_strand(n_signals, n_workers):
    chunks = list(cpu_plan.chunks(n_signals, n_workers, lambda: 40))
    assert [i for c in chunks for i in range(c.start, c.stop)] == list(range(n_signals))
    assert all(0 < c.stop - c.start <= 40 for c in chunks)
    for strand in cpu_plan.strands(n_signals, 12, n_workers):
        expected = [i for i in range(n_signals) if i % 12 in range(12)[strand.partial_sums]]
        assert strand.numbers(0, strand.size).tolist() == expected


@pytest.mark.parametrize(("n_signals", "expected"), [(1, (1, 8)), (2, (2, 4)), (16, (8, 1))])
def test_threads_that_get_no_signal_join_a_worker(plans, n_signals, expected):
    with gd.config(threads=8):
        gd.eemd(pink(n_signals, 100), n_ensemble=32, seed=0)
    assert plans[0][:2] == expected


@pytest.mark.parametrize("shape", [(41, 3), (5, 7), (70, 1)])
def test_averages_of_untidy_input_keep_their_bits(plans, shape):
    x = np.asfortranarray(pink(*shape, 200)) * 10.0 ** np.arange(shape[1])[:, None]
    grid = {"fs": 100, "freqs": [10, 20, 30]}
    trials = [trial[:, : 200 - 3 * (k % 5)] for k, trial in enumerate(x)]
    holed = x.copy()
    holed[2, -1, 5] = np.nan

    def averages():
        return [
            gd.hilbert_spectrum(trials, **grid, average=True).values,
            gd.hilbert_spectrum(holed, **grid, average=True, nan_policy="propagate").values,
            gd.cts(holed, **grid, mask=holed == holed, phase_coherent=False).values,
            gd.cts(trials, **grid).values,
            gd.ersp(x, **grid, n_cycles=3, baseline=(0.5, 1)).values,
        ]

    with gd.config(threads=1):
        expected = averages()
    for threads in (2, 3, 7):
        plans.clear()
        with gd.config(threads=threads):
            for actual, wanted in zip(averages(), expected, strict=True):
                np.testing.assert_array_equal(actual, wanted)
        assert plans[0].n_workers > 1


def test_methods_of_a_selection_do_not_copy_it_whole(monkeypatch):
    some = gd.ssa(pink(100, 4, 500), fs=100, window=20)[:, :3]
    expected = some.components.sum(axis=-2) + some.residual
    monkeypatch.setattr(arrays, "BLOCK_SAMPLES", 10_000)
    tracemalloc.start()
    with gd.config(threads=1):
        total = some.reconstruct()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(total, expected)
    assert peak < 2 * total.nbytes


def test_nested_calls_do_not_multiply_the_threads(plans):
    with gd.config(threads=4):
        modes = gd.emd(pink(4, 100))
        plans.clear()
        gd.significance(modes, n_surrogates=19, seed=0)
    assert Counter(plan[:2] for plan in plans) == {(4, 1): 1, (1, 1): 4}


def test_a_function_of_the_users_is_called_from_their_thread_alone():
    callers = set()

    def method(x):
        callers.add(threading.current_thread())
        return gd.emd(x, max_components=2)

    with gd.config(threads=4):
        gd.rolling(method, pink(8, 120), history=60, block=20)
    assert callers == {threading.current_thread()}


@pytest.mark.parametrize("name", ["rfft", "irfft", "dct", "idct"])
@pytest.mark.parametrize("shape", [(30,), (3, 30), (2, 4, 30), (0, 30)])
def test_transforms_that_fill_up_their_rows_are_scipys(monkeypatch, name, shape):
    """As they are run on ARM, where `make test-arm` shows that it keeps the bits."""
    monkeypatch.setattr(ffts, "rows_at_once", lambda dtype: 4)
    x = pink(*shape)[..., ::-1]
    assert_close(getattr(ffts, name)(x), getattr(scipy.fft, name)(x), 1e-14)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_methods_of_results_do_not_depend_on_blocks_or_threads(monkeypatch, dtype):
    x = pink(5, 3, 200).astype(dtype)
    parts = gd.ssa(x, fs=100, window=30, n_components=4, lengths=[200, 150, 200, 90, 200])
    power = gd.hilbert_spectrum(parts, freqs=range(1, 40))

    def derived():
        groups = parts.group()
        return [
            *(getattr(parts, name)() for name in ("energy", "orthogonality_index", "wcorr")),
            *(parts.reconstruct(), parts.reconstruct(exclude=1), parts.band(1, 9)),
            *(groups.components, groups.residual, groups.n_components, groups.labels),
            *(parts[::2].dominant_frequency(), parts.forecast(5)),
            *(power.marginal().values, (power - power[::-1]).values),
            gd.spectral_concentration(power, interval=(1, None)),
            gd.hilbert_spectrum(parts, freqs=range(1, 40), average=True, smooth=3).values,
        ]

    expected = derived()
    monkeypatch.setattr(arrays, "BLOCK_SAMPLES", 10)
    monkeypatch.setattr(passes, "SAMPLES_PER_WORKER", 10)
    with gd.config(threads=3):
        for actual, wanted in zip(derived(), expected, strict=True):
            np.testing.assert_array_equal(actual, wanted, strict=True)
