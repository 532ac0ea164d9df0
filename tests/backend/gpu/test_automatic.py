"""What "auto" chooses, for batches of hollow arrays on GPUs of several kinds."""

import re
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest

import gpudecomp as gd
from gpudecomp.backend import run
from gpudecomp.backend.gpu import automatic, compiled
from gpudecomp.backend.lazy import cluster
from gpudecomp.kernels.teams import Device
from tests.cuda.rig import A100, RTX_4090, T4, plugged_in
from tests.helpers import pink

from .test_plan import batch, dry_gpu

pytestmark = pytest.mark.software_device


class Chosen(Exception):
    pass


def stop(backend, *arguments):
    raise Chosen(backend.name)


def choice(function, shape, threads=16, on_device=False, **keywords):
    with mock.patch.object(run, "_execute", stop), gd.config(threads=threads):
        x = batch(shape, on_device)
        with pytest.raises(Chosen) as chosen:
            function(x, backend="auto", **keywords)
    return str(chosen.value)


@contextmanager
def warm_gpu(**model):
    """All is compiled and loaded."""
    with dry_gpu(**model), mock.patch.multiple(compiled, is_loaded=bool, any_loaded=lambda: True):
        yield


@pytest.mark.parametrize(
    ("function", "shape", "keywords", "expected"),
    [
        (gd.emd, (10_000, 1000), {}, "cupy"),
        (gd.ssa, (10_000, 1000), {"window": 100, "threads": 8}, "cupy"),
        (gd.despike, (460, 250_000), {"fs": 781.25}, "cupy"),
        (gd.ceemdan, (100, 1000), {}, "cupy"),
        (gd.eemd, (1, 10**5), {"threads": 8}, "cupy"),
        (gd.memd, (100, 8, 1000), {}, "cupy"),
        (gd.emd, (10_000, 1000), {"threads": 64}, "native"),
        (gd.emd, (100, 1000), {}, "native"),
        (gd.emd, (8, 10**6), {}, "native"),
        (gd.emd, (1, 10**7), {"threads": 1}, "native"),
        (gd.ssa_trend, (64, 2180), {"window": 100, "threads": 1}, "native"),
        (gd.hilbert, (10**5, 1000), {"threads": 1}, "native"),
        (gd.welch, (10**5, 1000), {"fs": 100, "threads": 1}, "native"),
        (gd.emd, (1, 100), {"on_device": True}, "cupy"),
        (gd.hilbert, (1, 100), {"on_device": True}, "cupy"),
    ],
)
def test_choice_once_all_is_compiled(function, shape, keywords, expected):
    with warm_gpu():
        assert choice(function, shape, **keywords) == expected


def test_without_the_extension_only_tiny_work_stays_on_the_cpu():
    with warm_gpu():
        run._unusable["native"] = gd.BackendError("the extension is not built")
        assert choice(gd.emd, (100, 1000)) == choice(gd.emd, (1, 10**6)) == "cupy"
        with pytest.warns(gd.BackendWarning, match="slow 'numpy' backend"):
            assert choice(gd.emd, (1, 1000)) == "numpy"


@pytest.mark.parametrize(
    ("model", "method", "precision", "threads", "expected"),
    [
        (A100, gd.vmd, "double", 16, "cupy"),
        (RTX_4090, gd.vmd, "double", 16, "native"),
        (RTX_4090, gd.vmd, "single", 16, "cupy"),
        (RTX_4090, gd.vmd, "double", 2, "cupy"),
        (RTX_4090, gd.emd, "double", 16, "cupy"),
        (T4, gd.emd, "double", 16, "native"),
        (T4, gd.emd, "double", 2, "cupy"),
    ],
)
def test_it_knows_the_device_and_the_method(model, method, precision, threads, expected):
    with warm_gpu(**model), gd.config(precision=precision):
        assert choice(method, (20_000, 1000), threads) == expected


def test_two_gpus_may_pay_where_one_does_not():
    with warm_gpu(**RTX_4090):
        assert choice(gd.vmd, (20_000, 1000), 10) == "native"
        with gd.config(devices="all"):
            assert choice(gd.vmd, (20_000, 1000), 10) == "cupy"


def test_small_calls_add_up_to_a_compilation():
    with dry_gpu() as gpu:
        choices = [choice(gd.emd, (10_000, 1000), threads=2) for _ in range(4)]
        assert gpu.n_launches == 0
        choices += [choice(gd.emd, (10_000, 1000), threads=2) for _ in range(2)]
        assert choice(gd.ssa, (10_000, 1000), threads=2) == "native"  # it has its own account
    assert choices == ["native"] * 4 + ["cupy"] * 2  # each would gain 0.45 s, and it costs 2


def test_a_large_call_compiles_at_once():
    with dry_gpu():
        assert choice(gd.emd, (100_000, 1000), threads=2) == "cupy"


def test_a_later_process_knows_what_is_cached(tmp_path):
    with dry_gpu(cache_folder=tmp_path):
        gd.emd(batch((3000, 1000)))
    with dry_gpu(cache_folder=tmp_path):
        assert choice(gd.emd, (20_000, 1000), threads=2) == "cupy"
        assert choice(gd.emd, (20_000, 1000), threads=2, envelope="pchip") == "native"
    with dry_gpu():
        assert choice(gd.emd, (20_000, 1000), threads=2) == "native"


def test_the_readmes_example_compiles_nothing():
    readme = (Path(__file__).parents[3] / "README.md").read_text()
    with plugged_in(**A100) as gpu, gd.config(threads=1):
        exec(re.search(r"```python\n(.*?)```", readme, re.S)[1], {})
        assert gpu.n_launches == 0


def test_no_task_weighs_its_own_chunk(monkeypatch):
    lazy = gd.emd(gd.lazy(pink(4, 100)))
    monkeypatch.setattr(automatic, "FIXED_SECONDS", -1e9)
    with plugged_in() as gpu:
        assert lazy.compute().backend == "native"
        assert gpu.n_launches == 0


@pytest.mark.parametrize(("n_gpus", "pays"), [(0, False), (1, False), (4, True)])
def test_a_cluster_is_asked_for_its_gpus(n_gpus, pays):
    """Four workers of eight threads, which may share their GPUs."""
    gpu = Device(128, 99 * 1024, 0, 2.52e9, 16, "89")
    client = mock.Mock()
    client.nthreads.return_value = dict.fromkeys(range(4), 8)
    client.run.return_value = {k: {("host", k % n_gpus): gpu} if n_gpus else {} for k in range(4)}
    analysis = mock.patch.object(run, "pays_here", side_effect=Chosen)
    with dry_gpu(), analysis as weighed, pytest.raises(Chosen):
        gd.ceemdan(batch((20_000, 1000)), backend="auto")
    assert cluster.pays_on_cluster(*weighed.call_args.args, client) == pays
