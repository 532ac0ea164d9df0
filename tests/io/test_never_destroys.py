"""Nothing is replaced or deleted that gpudecomp did not write, nor anything that a run reads."""

import json
import shutil
import tempfile
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
import xarray as xr
import zarr
from matplotlib.figure import Figure
from scipy.io import loadmat, savemat

import gpudecomp as gd
from gpudecomp.cli import main
from gpudecomp.io import stores
from tests.helpers import pink

X = pink(4, 2, 100)
STORED = Path(__file__).parents[1] / "stored"
BENCH = "bench --methods ssa --backends numpy --batch 1 --length 50 --repeats 1 --overwrite"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", X)


def snapshot():
    """Every name in the folder, with its bytes or the target of its link."""
    return {
        p: p.readlink() if p.is_symlink() else p.is_file() and p.read_bytes()
        for p in Path().rglob("*")
    }


def assert_refused(command, message, capsys):
    before = snapshot()
    assert main(command.split()) == 1
    assert message in capsys.readouterr().err
    assert snapshot() == before


def assert_save_refused(name, message, capsys):
    before = snapshot()
    with pytest.raises(FileExistsError, match=message):
        gd.emd(X).save(name)
    assert snapshot() == before
    assert_refused(f"emd x.npy -o {name} --overwrite", message, capsys)


def assert_holds(name, x):
    np.testing.assert_allclose(gd.load(name).compute().reconstruct(), x, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("raw.mat", lambda name: savemat(name, {"data": X})),
        ("raw.mat", lambda name: savemat(name, {"data": X, "gpudecomp": "to do"})),
        ("raw.npz", lambda name: np.savez(name, components=X)),
        ("raw.npz", lambda name: Path(name).write_text("notes")),
        ("raw.npz", lambda name: Path(name).mkdir()),
        ("raw.zarr", lambda name: zarr.create_array(name, data=X)),
        ("raw.zarr", lambda name: Path(name).write_text("notes")),
    ],
)
def test_foreign_data_stay(name, make, capsys):
    make(name)
    assert_save_refused(name, "exists, and", capsys)


@pytest.mark.parametrize("name", ["r.npz", "r.mat"])
def test_a_result_with_added_variables_stays(name, capsys):
    gd.emd(X).save(name)
    if name == "r.npz":
        with np.load(name) as file:
            arrays = dict(file)
        np.savez(name, **arrays, scores=[1, 2])
    else:
        savemat(name, {k: v for k, v in loadmat(name).items() if k[0] != "_"} | {"scores": [1, 2]})
    assert_save_refused(name, "did not write", capsys)


@pytest.mark.parametrize(
    "inside", ["notes.txt", "residual/notes.txt", "residual/c/0/notes", "gpudecomp/a", "a.partial"]
)
def test_a_file_inside_a_store_stays(inside, capsys):
    gd.emd(X).save("r.zarr")
    Path("r.zarr", inside).write_text("mine")
    assert_save_refused("r.zarr", inside, capsys)


def test_a_variable_that_xarray_appended_stays_and_the_store_opens(capsys):
    gd.emd(X).save("r.zarr")
    lazy, scores = gd.load("r.zarr"), xr.Dataset({"score": ("trial", np.arange(4.0))})
    scores.to_zarr("r.zarr", mode="a", consolidated=False)
    assert_holds("r.zarr", X)
    np.testing.assert_allclose(lazy.compute().reconstruct(), X, atol=1e-12)
    assert_save_refused("r.zarr", "score", capsys)


@pytest.mark.parametrize("inside", ["plan.json", "store/a.txt", "finished/chunk-0", "replaced/a"])
def test_a_foreign_partial_folder_that_is_in_the_way_stays(inside, capsys):
    path = Path("r.zarr.partial", inside)
    path.parent.mkdir(parents=True)
    path.write_text("{}")
    assert_save_refused("r.zarr", "did not write", capsys)


@pytest.mark.parametrize("names", [[], ["mine.txt"]])
def test_a_foreign_partial_folder_is_left_as_it_was(names):
    (folder := Path("r.zarr.partial")).mkdir()
    for name in names:
        (folder / name).write_text("mine")
    gd.emd(X).save("r.zarr")
    assert_holds("r.zarr", X)
    assert {p.name: p.read_text() for p in folder.iterdir()} == dict.fromkeys(names, "mine")


def test_a_file_that_appears_during_the_run_stays(monkeypatch):
    gd.emd(X).save("r.zarr")
    write = stores._write_chunk

    def write_and_add(*arguments):
        Path("r.zarr/notes.txt").write_text("mine")
        write(*arguments)

    monkeypatch.setattr(stores, "_write_chunk", write_and_add)
    with pytest.raises(FileExistsError, match=r"notes\.txt"):
        gd.emd(da.from_array(-X)).save("r.zarr")
    assert Path("r.zarr/notes.txt").read_text() == "mine"
    assert_holds("r.zarr", X)


def test_the_earlier_store_stays_if_the_new_one_cannot_take_its_name(monkeypatch):
    gd.emd(X).save("r.zarr")
    before, rename = snapshot(), Path.rename

    def fail_for_the_new(path, target):
        if path.name == "store":
            raise PermissionError
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", fail_for_the_new)
    with pytest.raises(PermissionError):
        gd.emd(-X).save("r.zarr")
    assert snapshot() == before


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_the_input_stays_under_any_name(link, capsys):
    gd.emd(X).save("r.npz")
    link(Path("other.npz"), "r.npz")
    for output in ("r.npz", "other.npz", "."):
        command = f"emd r.npz --variable residual -o {output} --overwrite"
        assert_refused(command, "is the input", capsys)


def test_an_input_inside_the_store_stays(capsys):
    gd.emd(X).save("r.zarr")
    before = snapshot()
    with pytest.raises(FileExistsError, match="would delete the input"):
        gd.emd(da.from_zarr("r.zarr/residual")).save("r.zarr")
    assert snapshot() == before
    shutil.copy("x.npy", "r.zarr/raw.npy")
    Path("link.npy").symlink_to("r.zarr/raw.npy")
    for source in ("r.zarr/raw.npy", "link.npy"):
        assert_refused(f"emd {source} -o r.zarr --overwrite", "holds the input", capsys)


@pytest.mark.parametrize("suffix", ["npz", "mat", "zarr"])
def test_saving_goes_through_a_link_which_stays(suffix):
    gd.emd(X).save(f"r.{suffix}")
    Path(f"link.{suffix}").symlink_to(f"r.{suffix}")
    gd.emd(-X).save(f"link.{suffix}")
    assert Path(f"link.{suffix}").is_symlink()
    assert_holds(f"r.{suffix}", -X)


@pytest.mark.parametrize(
    "earlier",
    sorted([*STORED.glob("format_1.*"), *STORED.glob("kinds_*/*")]),
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
def test_every_earlier_result_is_replaced(earlier):
    (shutil.copytree if earlier.is_dir() else shutil.copy)(earlier, earlier.name)
    gd.emd(X).save(earlier.name)
    assert_holds(earlier.name, X)
    assert {path.name for path in Path().iterdir()} == {"x.npy", earlier.name}


@pytest.mark.parametrize("name", ["gpudecomp", "zarr.json", "a/b", "residual", "..", "c"])
def test_a_store_with_any_coordinate_opens_and_is_replaced(name):
    array = xr.DataArray(X, {name: ("trial", [3, 1, 4, 1])}, ("trial", "channel", "time"))
    for _ in range(2):
        gd.emd(array).save("r.zarr")
    assert gd.load("r.zarr").axes == gd.emd(array).axes


def test_a_damaged_store_and_an_empty_file_are_replaced():
    gd.emd(X).save("r.zarr")
    shutil.rmtree("r.zarr/residual")
    with tempfile.NamedTemporaryFile(suffix=".npz", dir=".") as empty:
        for name in ("r.zarr", empty.name):
            gd.emd(-X).save(name)
            assert_holds(name, -X)


def draw(name, size, **keywords):
    figure = Figure(figsize=size, layout="constrained")
    figure.subplots().plot(X[0, 0])
    figure.savefig(name, **keywords)


@pytest.mark.parametrize("name", ["f.png", "f.pdf", "f.svg"])
def test_only_our_figures_are_replaced(name, capsys):
    commands = (f"emd x.npy -o r.npz --overwrite --plot {name}", f"{BENCH} --plot {name}")
    for make in (lambda: draw(name, (9, 6.5), dpi=120), lambda: Path(name).write_text("a scan")):
        make()
        for command in commands:
            assert_refused(command, "did not write", capsys)
    Path(name).unlink()
    for command in commands:
        before = Path(name).read_bytes() if Path(name).exists() else b""
        assert main(command.split()) == 0
        assert Path(name).read_bytes() != before
    assert b"gpudecomp" in Path(name).read_bytes()


def test_attributes_added_to_a_store_are_kept():
    gd.emd(X).save("r.zarr")
    zarr.open_group("r.zarr").attrs["notes"] = "mine"
    with pytest.raises(FileExistsError, match=r"attributes \['notes'\]"):
        gd.emd(X).save("r.zarr")


def test_only_our_table_is_replaced(capsys):
    Path("b.json").write_text('{"rows": []}')
    assert_refused(f"{BENCH} --json b.json", "did not write", capsys)
    Path("b.json").unlink()
    for dtype in ("float32", "float64"):
        assert main(f"{BENCH} --json b.json --dtype {dtype}".split()) == 0
        assert json.loads(Path("b.json").read_text())["dtype"] == dtype


@pytest.mark.parametrize(
    "change",
    [
        lambda: gd.emd(da.from_array(-X, (2, 2, -1))).save("r.zarr"),
        lambda: shutil.rmtree("r.zarr"),
        lambda: Path("r.zarr/components/c/1/0/0/0").unlink(),
        lambda: Path("r.zarr/components/c/1/0/0/0").write_bytes(b"cut"),
    ],
    ids=["replaced", "deleted", "chunk lost", "chunk cut"],
)
def test_a_stale_lazy_result_raises(change):
    gd.emd(da.from_array(X, (2, 2, -1))).save("r.zarr")
    lazy = gd.load("r.zarr")
    change()
    for compute in (lazy[3].compute, lazy.components.compute, lambda: lazy.save("copy.zarr")):
        with pytest.raises(ValueError, match="after this result was loaded"):
            compute()
    assert not list(Path().glob("copy*"))


def test_a_selection_is_saved_over_its_own_store():
    gd.emd(da.from_array(X, (2, 2, -1))).save("r.zarr")
    gd.load("r.zarr")[[3, 0, 1]].save("r.zarr")
    assert_holds("r.zarr", X[[3, 0, 1]])


def test_a_lazy_result_keeps_to_its_store_in_another_folder(monkeypatch):
    Path("other").mkdir()
    gd.emd(X).save("r.zarr")
    gd.emd(-X).save("other/r.zarr")
    lazy = gd.load("r.zarr")
    monkeypatch.chdir("other")
    np.testing.assert_array_equal((lazy.residual + gd.load("r.zarr").residual).compute(), 0 * X)
