"""The choice of a backend, the settings, and the launch wrapper."""

import os
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.backend import progress, scan, settings
from gpudecomp.backend.outputs import allocate
from gpudecomp.inputs.make import make_signals
from gpudecomp.kernels import native
from gpudecomp.kernels.launch import Scratch
from gpudecomp.kernels.native import NativeLauncher
from gpudecomp.kernels.sift import emd as emd_kernel
from gpudecomp.kernels.sift.emd import EMD
from tests.helpers import pink, run_python


def test_native_is_built_and_takes_small_work_without_a_look_at_cupy():
    done = run_python("""
        import sys
        import gpudecomp as gd
        x = gd.simulate.pink_noise((64, 2000), seed=0)
        gd.OnlineSSA(window=100, history=2000).update(x)
        print(gd.emd(x[:8]).backend, "cupy" in sys.modules)
    """)
    assert done.stdout.split() == ["native", "False"]


def test_without_cupy_and_the_extension():
    done = run_python("""
        import sys
        sys.modules["cupy"] = sys.modules["gpudecomp.kernels._extension"] = None
        import gpudecomp as gd
        x = gd.simulate.pink_noise(100, seed=0)
        print(gd.emd(x).backend, gd.emd(x).backend)
        for name in ("cupy", "native"):
            try:
                gd.emd(x, backend=name)
            except gd.BackendError as error:
                print(error)
    """)
    ran_on, no_cupy, no_native = done.stdout.splitlines()
    assert ran_on == "numpy numpy"
    assert "CuPy is not installed; install gpudecomp[cuda12]" in no_cupy
    assert "backend='native' cannot run: the extension is not built" in no_native
    assert ("start Python in another folder" in no_native) == (native.source_tree() is not None)
    assert re.findall(r"(\S+):\d+: BackendWarning", done.stderr) == ["<string>"]
    assert "'numpy' backend" in done.stderr


def loaded_by(code):
    return set(
        run_python(f"import sys, gpudecomp as gd; {code}; print(*sys.modules)").stdout.split()
    )


def test_no_public_name_loads_an_optional_package():
    optional = {"cupy", "mne", "matplotlib", "tqdm", "pandas", "sklearn", "dask", "zarr", "xarray"}
    assert not optional & loaded_by("from gpudecomp import *")


def test_a_method_loads_only_what_it_needs():
    assert not {name for name in loaded_by("pass") if name.startswith(("gpudecomp.", "scipy"))}
    others = ("scipy", "spectra", "workflows", "readers", "hankel", "variational", "ensemble")
    loaded = loaded_by("gd.emd([[0.0, 1, 0, 2, 0, 1, 0]] * 2)")
    assert [name for name in loaded if set(others) & set(name.split("."))] == []


def test_a_new_process_opens_and_replaces_any_kind_of_result(tmp_path):
    path = tmp_path / "x.npz"
    gd.vmd(pink(100)).save(path)
    assert "gpudecomp.decompose.vmd" in loaded_by(f"gd.load({str(path)!r})")
    loaded_by(f"gd.emd(range(9)).save({str(path)!r})")
    assert gd.load(path).method == "emd"


def test_missing_package_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"matplotlib.*gpudecomp\[plot\]"):
        gd.emd(pink(100)).plot()


def test_config_nests_and_stays_in_its_thread():
    with gd.config(backend="numpy", threads=3):
        with gd.config(threads=5), ThreadPoolExecutor(1) as pool:
            assert (settings.current().backend, settings.thread_count()) == ("numpy", 5)
            assert pool.submit(settings.current).result() == settings.Settings()
        assert settings.thread_count() == 3
        assert gd.emd(pink(100), backend="native").backend == "native"
    assert settings.current() == settings.Settings()


def test_config_as_a_statement_holds_until_it_is_undone_or_its_block_ends():
    with gd.config():
        gd.config(backend="numpy")
        first = gd.config(threads=3, precision="single")
        gd.config(threads=5)
        assert gd.emd(pink(100)).backend == "numpy"
        first.undo()
        assert settings.current() == settings.Settings(backend="numpy", threads=5)
    assert settings.current() == settings.Settings()


def test_configs_that_were_made_earlier_hold_for_their_blocks_and_leave_nothing():
    for threads, made in {k: gd.config(threads=k) for k in (3, 4, 5)}.items():
        with made:
            assert settings.thread_count() == threads
    assert settings.current() == settings.Settings()


def test_config_as_a_decorator_holds_within_the_function_alone():
    decorated = gd.config(threads=7)(settings.thread_count)
    assert settings.current() == settings.Settings()
    with ThreadPoolExecutor(2) as pool:
        assert [decorated(), pool.submit(decorated).result()] == [7, 7]
    assert settings.current() == settings.Settings()


@pytest.mark.parametrize(
    ("size", "n_bytes"), [(1000, 1000), (2e9, 2 * 10**9), ("1.5 GB", 15 * 10**8), ("2MiB", 2**21)]
)
def test_memory_limit_units(size, n_bytes):
    with gd.config(memory_limit=size):
        assert settings.current().memory_limit == n_bytes


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("threads", 0),
        ("threads", 1.5),
        ("memory_limit", -1),
        ("memory_limit", "lots"),
        ("backend", "gpu"),
        ("progress", "yes"),
    ],
)
def test_bad_settings(name, value):
    with pytest.raises((TypeError, ValueError), match=f"{name} must be .*got {value!r}"):
        gd.config(**{name: value})


@pytest.mark.parametrize(("omp", "expected"), [("", 6), ("2", 2), ("4,2", 4), ("64", 6), ("x", 6)])
def test_default_thread_count(monkeypatch, omp, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(6)), raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", omp)
    monkeypatch.setattr(settings, "cpu_quota", lambda: None)
    assert settings.thread_count() == expected


@pytest.mark.parametrize(
    ("terminal", "long", "wanted", "shown"),
    [
        (True, True, None, True),
        (True, False, None, False),
        (False, True, None, False),
        (True, True, False, False),
        (False, False, True, True),
    ],
)
def test_progress_bar(monkeypatch, capsys, terminal, long, wanted, shown):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0 if long else 3600)
    with gd.config(progress=wanted):
        gd.emd(pink(4, 100))
    assert ("4/4" in capsys.readouterr().err) == shown


class TestLaunch:
    @pytest.fixture
    def call(self):
        p, inputs = next(iter(EMD.examples(np.dtype(float))))
        arrays = inputs | allocate(EMD.outputs(p, np.dtype(float)), np, len(inputs["x"]))
        return p, arrays

    @pytest.mark.parametrize("spoil", [np.asfortranarray, np.float32, np.ndarray.tolist])
    def test_refuses_an_array_that_the_kernel_would_misread(self, call, spoil):
        p, arrays = call
        arrays["residual"] = spoil(np.zeros_like(arrays["residual"]))
        with pytest.raises(TypeError, match="residual must be a contiguous"):
            EMD.launch(NativeLauncher(1), p, **arrays)

    def test_too_little_scratch_is_caught(self, call, monkeypatch):
        p, arrays = call
        monkeypatch.setattr(emd_kernel, "emd_scratch", lambda _: Scratch(slow=(640,)))
        with pytest.raises(RuntimeError, match="more scratch memory"):
            EMD.launch(NativeLauncher(2), p, **arrays)


class TestScanOnThreads:
    @pytest.fixture(autouse=True)
    def small_parts(self, monkeypatch):
        monkeypatch.setattr(scan, "STEP_BYTES", 1000)

    def test_finds_every_invalid_signal_and_leaves_no_thread(self):
        x, before = pink(20, 101, 7).T, threading.active_count()
        x[np.random.default_rng(0).random(x.shape) < 0.01] = np.inf
        with gd.config(threads=3):
            scanned = scan.scanned(make_signals(x, nan_policy="propagate"))
        np.testing.assert_array_equal(scanned.invalid, np.isinf(x).any(axis=-1).ravel())
        assert threading.active_count() == before

    def test_works_in_a_thread_that_outlives_the_main_one(self):
        done = run_python("""
            import threading
            import numpy as np
            import gpudecomp as gd

            def late():
                threading.main_thread().join()
                with gd.config(threads=2):
                    print(gd.welch(np.ones((1200, 1000)), fs=1).backend)

            gd.welch(np.ones(9), fs=1)
            threading.Thread(target=late).start()
        """)
        assert done.stdout == "native\n"
