import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.cli import main

from .helpers import assert_close, pink


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", pink(3, 200).T)


def test_real_eeg_gives_ten_modes_a_channel(data):
    source = data / "motor_imagery" / "S001R06.edf"
    command = [Path(sys.executable).with_name("gpudecomp"), "emd", source, "-o", "out.npz"]
    done = subprocess.run([*command, "--fs", "160"], capture_output=True, text=True, check=True)
    result = gd.load("out.npz")
    assert result.backend == ("cupy" if gd.backends()["cupy"] else "native")
    assert result.backend in done.stdout
    assert result.n_components.shape == (64,)
    assert result.n_components.min() >= 10
    assert_close(result.reconstruct(), gd.read(source).data, 1e-14)


def test_options_reach_the_method(capsys):
    options = "--fs 250 --axis 0 --max-components 2 --stop rilling --max-sifts 2 --backend numpy"
    assert main(f"emd x.npy -o out.npz {options}".split()) == 0
    expected = gd.emd(pink(3, 200), max_components=2, stop="rilling", max_sifts=2, backend="numpy")
    with np.load("out.npz") as stored:
        np.testing.assert_array_equal(stored["components"], expected.components)
    assert gd.load("out.npz").fs == 250
    printed = capsys.readouterr().out
    assert "3 signals have further modes" in printed
    assert "3 signals have a mode that did not converge" in printed


def test_overwrites_only_when_asked(capsys):
    Path("out.npz").write_text("precious")
    command = ["emd", "x.npy", "--axis", "0", "-o", "out.npz"]
    assert main(command) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert Path("out.npz").read_text() == "precious"
    assert main([*command, "--overwrite"]) == 0
    assert gd.load("out.npz").batch_shape == (3,)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.npy -o out.npz", "no file absent.npy"),
        ("x.npy -o absent/out.npz", "no folder absent"),
        ("x.npy -o out.txt", "must end in .npz"),
        ("x.npy -o out.npz --fs -1", "fs must be"),
        ("x.npy -o out.npz --memory-limit 1kB", "memory_limit must be at least"),
    ],
)
def test_errors_take_one_line(capsys, arguments, message):
    assert main(["emd", *arguments.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.name for path in Path().iterdir()] == ["x.npy"]


def test_doctor(capsys):
    assert main(["doctor"]) == 0
    printed = capsys.readouterr().out
    assert "native  available" in printed
    assert "every kernel agrees" in printed
