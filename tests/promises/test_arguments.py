"""An argument means its plain Python value, whatever its type and wherever it lies."""

import ast
import inspect
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
import xarray as xr

import gpudecomp as gd
from gpudecomp.data import checks
from tests.helpers import Tensor, assert_close, pink

from .public_calls import QUICK, assert_alike, every_public_call, run

pytestmark = pytest.mark.filterwarnings("ignore::gpudecomp.DataWarning")


class Int(int):
    pass


class Float(float):
    pass


class Text(str):
    pass


def as_subclasses(value):
    if isinstance(value, list | tuple):
        return type(value)(map(as_subclasses, value))
    return {int: Int, float: Float, str: Text}.get(type(value), type(value))(value)


def as_narrow_scalars(value):
    """Arithmetic on these overflows."""
    if isinstance(value, list | tuple):
        return type(value)(map(as_narrow_scalars, value))
    return np.min_scalar_type(value).type(value) if type(value) is int else np.array(value)[()]


def as_arrays(place):
    def convert(value):
        return value if isinstance(value, str) else place(np.array(value))

    return convert


def item_by_item(convert):
    return lambda value: [*map(convert, value)] if isinstance(value, list) else convert(value)


def check(name, convert, skip):
    def is_plain(value):
        if type(value) in (list, tuple):
            return len(value) > 0 and all(map(is_plain, value))
        return type(value) in (bool, int, float, str)

    def change(function, given):
        defaults = {k: p.default for k, p in inspect.signature(function).parameters.items()}
        return given | {k: convert(v) for k, v in (defaults | given).items() if is_plain(v)}

    expected = run(name, np.asarray, QUICK, skip=skip)
    assert_alike(run(name, np.asarray, QUICK, change, skip), expected, 0)


@every_public_call
def test_narrow_numpy_scalars(name):
    check(name, as_narrow_scalars, skip=("plot", "save", "to_"))


@every_public_call
@pytest.mark.parametrize("form", ["subclasses", "device arrays"])
def test_on_the_gpu(name, form, cupy):
    convert = as_subclasses if form == "subclasses" else as_arrays(cupy.asarray)
    check(name, convert, skip=("plot", "save", "to_"))


@pytest.mark.parametrize("name", ["emd", "ssa", "ersp", "sequential_ssa"])
@pytest.mark.parametrize("form", ["lists of scalars", "tensors", "lazy"])
def test_other_holders_of_device_values(name, form, cupy):
    convert = {
        "lists of scalars": item_by_item(as_arrays(cupy.asarray)),
        "tensors": as_arrays(lambda x: Tensor(cupy.asarray(x))),
        "lazy": as_arrays(lambda x: da.from_array(cupy.asarray(x), asarray=False)),
    }[form]
    check(name, convert, skip=("save", "to_"))


def test_what_a_result_gives_on_the_device_serves_as_an_argument(cupy):
    def study(x):
        parts = gd.ssa(x, fs=100, window=20, n_components=4)
        peaks, strongest = parts.dominant_frequency(), parts.energy()[0].argmax()
        return [
            parts.band(0, peaks[0, 1]),
            parts.group([[strongest], parts.energy()[0].argsort()[:2]]),
            parts.group(bands=[(0, peaks.max())]),
            parts[[parts.n_components.argmin(), 1]],
            parts[: parts.n_components[0] - 2],
            parts.pick(parts.n_components.argmin()[None]),
            gd.emd(
                x, max_components=parts.n_components.max(), lengths=list(15 * parts.n_components)
            ),
            gd.Recording(x, trial_labels=parts.n_components).trial_labels,
        ]

    x = pink(3, 64)
    assert_alike(study(cupy.asarray(x)), study(x), 1e-9)


def test_settings_from_arrays():
    with gd.config(threads=np.array(1), memory_limit=np.array(10**7), progress=np.array(False)):
        assert_close(gd.emd(pink(100)).reconstruct(), pink(100), 1e-14)


@pytest.mark.parametrize("value", [np.ma.masked, np.array([2]), np.array(True), np.array(2.0)])
def test_an_array_that_is_no_single_integer_is_refused(value):
    with pytest.raises(TypeError, match="n_sifts must be an integer"):
        gd.emd(pink(100), n_sifts=value)


def test_no_check_has_its_value_thrown_away():
    """The command line's values are plain already."""
    names = {name for name in vars(checks) if name.startswith("check_")}
    ignored = [
        f"{path.name}:{node.lineno}"
        for path in Path(gd.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
        if getattr(node.value.func, "id", None) in names and path.parent.name != "cli"
    ]
    assert ignored == []


def test_labels_events_and_folds_may_lie_on_the_device(cupy, tmp_path):
    def study(xp):
        event = gd.Event(xp.asarray(0.2), 0, "go")
        cut = gd.Recording(pink(2, 72), 250, events=(event,)).trials(tmin=-0.05, tmax=0.05)
        coords, attrs = {"rt": ("trial", xp.asarray([1.0, 2.0]))}, {"gain": xp.asarray([3.0])}
        array = xr.DataArray(xp.asarray(pink(2, 72)), coords, ("trial", "time"), attrs=attrs)
        gd.ssa_trend(array, labelled=True).save(tmp_path / "a.npz")
        again = gd.load(tmp_path / "a.npz").to_xarray()
        modes = gd.emd(gd.simulate.two_class_lfp(8, seed=0), backend="native")
        folds = [(xp.arange(6), xp.asarray([6, 7]))]
        decoded = gd.workflows.decode(modes, n_clusters=2, cv=folds)
        return [cut, again.rt.values, again.attrs["gain"], decoded]

    assert_alike(study(cupy), study(np), 1e-9)


def test_spectrograms_on_the_host_and_the_device_are_subtracted(cupy):
    x, grid = pink(2, 3, 64), {"fs": 100, "freqs": [10, 20]}
    first, second = (gd.hilbert_spectrum(each, **grid) for each in (x[0], cupy.asarray(x[1])))
    expected = first.values - second.values.get()
    np.testing.assert_array_equal((first - second).values, expected)
    np.testing.assert_array_equal((second - first).values.get(), -expected)
