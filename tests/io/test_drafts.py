"""A save that is killed leaves nothing hidden, and nothing for good."""

import os
import subprocess
import sys

import pytest

import gpudecomp as gd
from gpudecomp.io.destinations import replacing
from tests.helpers import pink

KILLED = """
import os, sys, gpudecomp as gd
os.fsync = lambda file: os._exit(9)
gd.emd(range(9)).save(sys.argv[1])
"""


@pytest.mark.parametrize("name", ["a.npz", "a (1).mat", "é" * 125 + ".npz"], ids=len)
def test_the_next_save_removes_what_a_killed_one_left(name, tmp_path):
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path / name]).returncode == 9
    (draft,) = tmp_path.iterdir()
    assert draft.name.startswith(name[:50])
    gd.emd(pink(50)).save(tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_live_draft_and_files_of_similar_names_stay(tmp_path):
    others = ["a.npz.partial", f"b.npz.{'0' * 32}.partial", f"a.npz.{'0' * 31}.partial"]
    for name in others:
        (tmp_path / name).write_text("mine")
    with replacing(tmp_path / "a.npz", lambda file: True) as file:
        file.write(b"slower")
        gd.emd(pink(50)).save(tmp_path / "a.npz")
    assert (tmp_path / "a.npz").read_bytes() == b"slower"
    assert sorted(os.listdir(tmp_path)) == sorted([*others, "a.npz"])  # noqa: PTH208
