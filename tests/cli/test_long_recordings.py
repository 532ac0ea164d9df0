"""``--block``, ``--every``, folders as input, and ``--skip-existing``."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gpudecomp as gd
from gpudecomp.cli import main
from tests.helpers import assert_close, pink

X = pink(2, 1000)
BLOCKS = "--block 300 --overlap 150 --max-components 2"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    np.savez("study/a.npz", data=X, fs=100, ch_names=["C3", "C4"])
    np.savez("study/b.npz", data=-X, fs=100, ch_names=["C3", "C4"])


def run(line):
    return main(line.split())


def modes():
    return gd.segmented(gd.emd, gd.read("study/a.npz"), block=300, overlap=150, max_components=2)


@pytest.mark.parametrize("output", ["m.npz", "m.zarr"])
def test_with_blocks_trials_are_cut_after_the_decomposition(output):
    assert run(f"emd study/a.npz {BLOCKS} --every 2 -o {output} --plot") == 0
    expected = modes().trials(every_seconds=2)
    assert_close(gd.load(output).compute().components, expected.components, 1e-13)


def test_without_blocks_they_are_cut_before():
    assert run("emd study/a.npz --every 5 -o m.npz") == 0
    assert_close(gd.load("m.npz").components[1], gd.emd(X[:, 500:]).components, 0)


def test_a_spectrum_of_blocks():
    assert run(f"hht study/a.npz {BLOCKS} -o h.npz") == 0
    found = gd.load("h.npz")
    assert_close(found.values, gd.hilbert_spectrum(modes(), freqs=found.freqs).values, 1e-12)


def test_a_folder_gives_one_table_which_is_no_input_the_next_time(capsys):
    Path("study/notes.docx").write_text("about the study")
    for more in ("", "--overwrite"):
        assert run(f"features study {BLOCKS} --window-seconds 2 -o study/t.csv {more}") == 0
        table = pd.read_csv("study/t.csv")
        assert sorted(map(Path, set(table["file"]))) == [Path("study/a.npz"), Path("study/b.npz")]
    assert "notes.docx" in capsys.readouterr().err
    expected = gd.features(modes(), window_seconds=2).to_dataframe()["energy"]
    np.testing.assert_allclose(table["energy"], np.tile(expected, 2))


@pytest.mark.parametrize("suffix", ["npz", "zarr"])
def test_existing_results_are_skipped(suffix, capsys):
    assert run(f"emd study/a.npz --max-components 1 -o out/ --format {suffix}") == 0
    assert run(f"emd study --max-components 2 -o out/ --format {suffix} --skip-existing") == 0
    assert "Skipped study/a.npz" in capsys.readouterr().out
    found = [gd.load(path) for path in sorted(Path("out").iterdir())]
    assert [each.components.shape[-2] for each in found] == [1, 2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("emd study/a.npz --overlap 5 -o m.npz", "--overlap needs --block"),
        ("features study --method none --block 50 -o t.csv", "--block cannot apply"),
        ("emd . -o out/", "holds no file that gpudecomp reads"),
        ("emd study/a.npz --every 60 -o m.npz", "does not fit"),
        ("emd study/a.npz -o study/b.npz --skip-existing", "b.npz"),
    ],
)
def test_bad_options(line, message, capsys):
    assert run(line) == 1
    assert message in capsys.readouterr().err
