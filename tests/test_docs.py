"""The examples in the README, the docs and examples/ run."""

import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import gpudecomp as gd

ROOT = Path(__file__).parents[1]
BLOCKS = {
    page.name: blocks
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if (blocks := re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), flags=re.S))
}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", BLOCKS)
def test_page(page):
    names = {}
    exec("\n".join(BLOCKS[page]), names)
    assert "gd" in names


@pytest.mark.parametrize(
    ("name", "arguments", "printed"),
    [
        ("gamma_tracking", "", "paired p"),
        ("theta_cycles", "", "they rise for 39%"),
        ("seeing_the_future", "--seconds 20", "block by block"),
        ("spike_removal", "", "low-pass: signature"),
        ("decoding", "", "nested choice"),
        ("fnirs_smoothing", "", "online SSA"),
        ("cts_and_ersp", "", "phase-coherent: strongest at 12 Hz"),
        ("gamma_tracking", "trials.npz", "paired p"),
        ("spike_removal", "trials.npz", "low-pass: signature"),
        ("decoding", "trials.npz --folds 2", "nested choice"),
        ("cts_and_ersp", "trials.npz", "ERSP"),
        ("fnirs_smoothing", "series.csv", "online SSA"),
    ],
)
def test_example(name, arguments, printed, monkeypatch, capsys):
    trials, series = gd.simulate.two_class_lfp(8, seed=0), gd.simulate.tapping_fnirs(3, seed=0)
    np.savez(
        "trials.npz", x=trials.data[:, :3], labels=trials.trial_labels, t=np.arange(500) / 500 - 0.2
    )
    onsets = np.isin(np.arange(750), [150, 300, 450])
    table = np.column_stack([np.arange(750) / 5, series.data.T, onsets])
    np.savetxt("series.csv", table, delimiter=",", header="time (s),a,b,c,d,marker")
    monkeypatch.syspath_prepend(ROOT / "examples")
    monkeypatch.setattr(sys, "argv", [name, *arguments.split()])
    runpy.run_path(ROOT / "examples" / f"{name}.py")
    assert printed in capsys.readouterr().out
    assert plt.imread(f"{name}.png").std() > 0


def test_demo(capsys):
    runpy.run_path(ROOT / "examples" / "demo.py")
    assert re.search(r"Backend: \w+.*\n.* trials a second", capsys.readouterr().out)
    assert plt.imread("demo.png").std() > 0
