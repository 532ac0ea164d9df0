"""``gpudecomp features``, and the commands that decompose first."""

import csv
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import gpudecomp as gd
from gpudecomp.backend.lazy import tasks
from gpudecomp.cli import main
from gpudecomp.inputs import lazy
from tests.helpers import pink

X = pink(4, 2, 200)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("a.npz", data=X, fs=100, ch_names=["C3", "C4"], labels=["l", "r", "l", "r"])
    np.save("b.npy", X[0])


def run(line):
    return main(["features", *line.split()])


@pytest.mark.parametrize("table", ["t.csv", "t.parquet"])
def test_many_files_give_one_table(table):
    options = "--fs 100 --method vmd --n-components 2 --window-seconds 1"
    assert run(f"a.npz b.npy ./a.npz {options} -o {table}") == 0
    found = pd.read_csv(table) if table == "t.csv" else pd.read_parquet(table)
    assert list(found)[:7] == ["file", "trial", "channel", "label", "component", "window", "start"]
    assert found["file"].value_counts().to_dict() == {"a.npz": 32, "b.npy": 8}
    for file, rows in found.groupby("file"):
        expected = gd.features(gd.vmd(gd.read(file, fs=100), n_components=2), window_seconds=1)
        names = list(expected.names)
        np.testing.assert_allclose(rows[names], expected.to_dataframe()[names], 1e-12)


def test_plain_signals_and_chosen_features():
    assert run("b.npy --method none --features energy,kurtosis -o t.csv") == 0
    np.testing.assert_allclose(pd.read_csv("t.csv")["energy"], (X[0] ** 2).sum(axis=1))


def test_names_that_look_like_formulas_stay_text():
    names, labels = ["=1+1", "@Cz"], ["-1", "+left", " =A1", "-2+3"]
    np.savez("=x.npz", data=X, fs=100, ch_names=names, labels=labels)
    for table in ("t.csv", "t.parquet"):
        assert run(f"=x.npz --method none --features skewness -o {table}") == 0
    with Path("t.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["file"] for row in rows} == {"'=x.npz"}
    assert [row["channel"] for row in rows[:2]] == ["'=1+1", "'@Cz"]
    assert [row["label"].replace(" ", "") for row in rows[::2]] == ["-1", "'+left", "'=A1", "'-2+3"]
    assert min(float(row["skewness"]) for row in rows) < 0
    assert pd.read_parquet("t.parquet")["channel"][:2].tolist() == names


def test_an_input_that_fails_is_reported_and_the_others_go_on(capsys):
    assert run("b.npy a.npz -o t.csv") == 1
    printed = capsys.readouterr()
    assert "b.npy: fs is missing" in printed.err
    assert "without the inputs that failed" in printed.out
    assert set(pd.read_csv("t.csv")["file"]) == {"a.npz"}
    assert run("b.npy -o u.csv") == 1
    assert not Path("u.csv").exists()


@pytest.mark.parametrize("table", ["t.csv", "t.parquet"])
def test_only_our_own_table_is_replaced(table, capsys):
    line = f"a.npz --method none -o {table}"
    assert [run(line), run(line), run(f"{line} --overwrite")] == [0, 1, 0]
    is_csv = table == "t.csv"
    edited = (pd.read_csv if is_csv else pd.read_parquet)(table).assign(notes="mine")
    (edited.to_csv if is_csv else edited.to_parquet)(table, index=False)
    before = Path(table).read_bytes()
    assert [run(f"{line} --overwrite"), run(f"{table} -o {table} --overwrite")] == [1, 1]
    assert Path(table).read_bytes() == before
    assert "is the input" in capsys.readouterr().err


def test_a_drawn_seed_is_shown_and_repeats_the_table(capsys):
    line = "b.npy --fs 100 --method eemd --n-ensemble 2"
    assert run(f"{line} -o t.csv") == 0
    seed = capsys.readouterr().out.split()[2]
    assert run(f"{line} --seed {seed} -o u.csv") == 0
    assert Path("t.csv").read_text() == Path("u.csv").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--window 20 -o t.csv", "--window cannot apply to --method emd"),
        ("--method sequential_ssa -o t.csv", "needs --windows"),
        ("--features energie -o t.csv", "did you mean 'energy'"),
        ("-o t.xlsx", "must end in .csv or .parquet"),
    ],
)
def test_bad_options(options, message, capsys):
    assert run(f"a.npz {options}") == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    "command",
    [
        "hht --by-condition --step-seconds 0.5",
        "holospectrum --average",
        "forecast --steps 3 --n-components 2",
        "cycles --band 4 30 --max-components 2",
    ],
)
def test_commands_that_decompose_first_are_chains_and_work_without_dask(command):
    name, *options = command.split()
    with mock.patch.object(tasks, "run_in_memory", wraps=tasks.run_in_memory) as in_a_task:
        assert main([name, "a.npz", *options, "-o", "chain.npz"]) == 0
        assert in_a_task.called
        in_a_task.reset_mock()
        with mock.patch.object(lazy, "find_spec", return_value=None):
            assert main([name, "a.npz", *options, "-o", "eager.npz"]) == 0
        assert not in_a_task.called
    chain, eager = gd.load("chain.npz"), gd.load("eager.npz")
    assert (chain.backend, chain.axes, chain.parameters) == ("native", eager.axes, eager.parameters)
    for key, array in eager._arrays().items():
        np.testing.assert_allclose(getattr(chain, key), array, 1e-12)
