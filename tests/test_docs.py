"""The examples in the README, the docs and examples/ run."""

import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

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


def test_demo(capsys):
    runpy.run_path(ROOT / "examples" / "demo.py")
    assert re.search(r"Backend: \w+.*\n.* trials a second", capsys.readouterr().out)
    assert plt.imread("demo.png").std() > 0
