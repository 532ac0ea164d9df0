"""What a first call on a GPU compiles, side by side with release 0.2. No GPU is needed."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cuda import device

ROOT, RELEASE = Path(__file__).parents[1], "edbc8c0"
if device.why_unsupported():
    pytest.skip(device.why_unsupported(), allow_module_level=True)

CALLS = {
    "emd": ("gd.emd(x, max_components=1, n_sifts=1)", 1 / 4),
    "ceemdan": ("gd.ceemdan(x, max_components=1, n_sifts=1, n_ensemble=2)", 1 / 3),
    "ssa": ("gd.ssa(x[:1], n_components=1)", 1 / 3),
    "ssa, window 100": ("gd.ssa(x[:1], window=100, n_components=1)", 1 / 3),
}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    files = subprocess.run(["git", "archive", RELEASE, "gpudecomp"], cwd=ROOT, capture_output=True)
    if files.returncode:
        pytest.skip("it needs the repository's history")
    subprocess.run(["tar", "-x", "-C", folder], input=files.stdout, check=True)
    return folder


def seconds(*arguments):
    command = [sys.executable, "-m", "bench.compile_time", *map(str, arguments)]
    found = json.loads(subprocess.check_output(command, cwd=ROOT))
    return sum(found["ours"]) + sum(found["cupy"])


@pytest.mark.parametrize("method", CALLS)
def test_first_call(method, release):
    call, most = CALLS[method]
    now, before = map(
        min, zip(*[(seconds(call), seconds(call, release)) for _ in range(2)], strict=True)
    )
    print(f"\n{method}: {now:.1f} s, and {before:.1f} s in the release: {now / before:.2f}")
    assert now <= most * before
