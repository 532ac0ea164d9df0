"""Every public function treats NaN, masks and tensors alike."""

import inspect
from dataclasses import replace
from types import SimpleNamespace

import dask.array as da
import numpy as np
import pytest

import gpudecomp as gd
from gpudecomp.inputs import warnings
from tests.helpers import Tensor, assert_close, pink

from .public_calls import PUBLIC, QUICK, arguments, assert_alike, run

pytestmark = pytest.mark.filterwarnings("ignore:(?!x requires):gpudecomp.DataWarning")
SAMPLES = {"x", "X", "lfp", "block", "first", "recording"}
TAKES_SAMPLES = [
    name
    for name, item in PUBLIC.items()
    if inspect.isclass(item) or SAMPLES & inspect.signature(item).parameters.keys()
    if name not in ("Recording", "lazy")  # they only hold samples
]


def with_nan(x):
    x = x.copy()
    x.flat[3] = np.nan if x.dtype.kind == "f" else x.flat[3]
    return x


def with_a_mask(x):
    return (
        np.ma.array(x, mask=np.arange(x.size).reshape(x.shape) == 3) if x.dtype.kind == "f" else x
    )


@pytest.mark.parametrize("name", TAKES_SAMPLES)
@pytest.mark.parametrize(("place", "word"), [(with_nan, "nan"), (with_a_mask, "masked")])
def test_an_invalid_sample_is_named_unless_the_method_handles_gaps(name, place, word):
    if name == "fill_gaps" or (name, word) == ("cts", "masked"):
        made = run(name, place, QUICK, skip=("",))[""]
        assert np.isfinite(getattr(made, "values", made)).all()
    else:
        with pytest.raises(ValueError, match=rf"3\] is {word}"):
            run(name, place, QUICK)


class Negated(Tensor):
    """As PyTorch's: it needs detaching, and its memory holds the values without their sign."""

    requires_grad = True

    def __init__(self, array):
        super().__init__(-array)
        self.shape = array.shape

    def __dlpack__(self, **keywords):
        raise BufferError("it requires a gradient")

    def detach(self):
        return SimpleNamespace(resolve_neg=lambda: Tensor(-self._array))


@pytest.fixture
def torch_like(monkeypatch):
    """Only for our own look at it: SciPy and scikit-learn would take it for the real one."""
    modules = {"torch": SimpleNamespace(is_grad_enabled=lambda: True)}
    monkeypatch.setattr(warnings, "sys", SimpleNamespace(modules=modules))


@pytest.mark.parametrize("name", TAKES_SAMPLES)
@pytest.mark.usefixtures("torch_like")
def test_a_tensor_keeps_its_values_and_warns_that_no_gradient_flows(name):
    def place(x):
        return Negated(x) if x.dtype.kind == "f" else x

    skip = () if inspect.isclass(PUBLIC[name]) else ("",)
    with pytest.warns(gd.DataWarning, match="none will flow"):
        found = run(name, place, QUICK, skip=skip)
    assert_alike(found, run(name, np.asarray, QUICK, skip=skip), 0)


def test_real_tensors():
    torch, x = pytest.importorskip("torch"), pink(2, 100)
    negated = torch.complex(*[torch.from_numpy(x)] * 2).conj().imag
    assert_close(gd.emd(negated).reconstruct(), -x, 1e-14)
    tensors = [torch.from_numpy(row).requires_grad_() for row in (x[0], x[1, :80])]
    with pytest.warns(gd.DataWarning, match="none will flow") as caught:
        assert gd.emd(tensors).lengths.tolist() == [100, 80]
    assert len(caught) == 1
    with torch.no_grad():
        cut = gd.Recording(tensors[0], 100, events=[(0.2, 0, "a")]).trials(tmin=0, tmax=0.3)
        assert_close(gd.emd(cut).reconstruct(), x[:1, 20:50], 1e-14)


def test_trials_keep_the_mask():
    x = np.ma.array(pink(2, 100), mask=np.arange(200).reshape(2, 100) == 25)
    trials = gd.Recording(x, 100, events=[(0.6, 0, "a"), (0.2, 0, "a")]).trials(tmin=0, tmax=0.3)
    with pytest.raises(ValueError, match="masked, at trial 1, channel 0, sample 5"):
        gd.emd(trials)
    with pytest.raises(ValueError, match="masked, at trial 1, channel 0, sample 5"):
        gd.workflows.TimeWindow().fit(
            [replace(trials, data=t, trial_labels=None) for t in trials.data]
        )


def test_lazy_chunks_keep_their_mask():
    x, grid = with_a_mask(pink(4, 100)), {"fs": 100, "freqs": [20], "phase_coherent": False}
    lazy = da.from_array(x, (2, 100), asarray=False)
    assert_close(gd.cts(lazy, **grid).compute().values, gd.cts(x, **grid).values, 1e-12)
    with pytest.raises(ValueError, match="masked, at trial 0, sample 3"):
        gd.workflows.zero_phase(lazy, fs=100, high=20)


@pytest.mark.parametrize("wrap", [np.asanyarray, da.from_array])
@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("lengths", lambda a: gd.emd(pink(4, 100), lengths=a)),
        ("freqs", lambda a: gd.cts(pink(4, 100), fs=100, freqs=a)),
        (
            "spike_times",
            lambda a: gd.workflows.spike_triggered_average(pink(99), spike_times=a, fs=2),
        ),
        ("labels", lambda a: gd.workflows.CSP().fit(pink(4, 2, 100), a)),
        ("first", lambda a: gd.workflows.paired_comparison(a, np.arange(4))),
        ("lfp", lambda a: gd.simulate.spiking_lfp(a, fs=1000)),
    ],
)
def test_an_argument_never_loses_its_mask(name, call, wrap):
    with pytest.raises(ValueError, match=f"{name}.* masked"):
        call(wrap(np.ma.array([20, 30, 20, 30], mask=[0, 1, 0, 0])))


@pytest.mark.parametrize("wrap", [np.asanyarray, list, da.from_array])
def test_what_a_mask_hides_of_itself_is_a_bad_sample(wrap):
    x, hidden = pink(2, 100), np.arange(200).reshape(2, 100) == 50
    good = wrap(np.ma.array(np.ones(x.shape, bool), mask=hidden))
    grid = {"fs": 100, "freqs": [20]}
    found, expected = (gd.cts(x, mask=mask, **grid).values for mask in (good, ~hidden))
    np.testing.assert_array_equal(found, expected)


def test_the_error_advises_a_policy_only_where_there_is_one():
    x = pink(4, 2, 100)
    x[1, 0, 5] = np.nan
    with pytest.raises(ValueError, match="with nan_policy='propagate'"):
        gd.emd(x)
    modes = gd.emd(x, fs=100, nan_policy="propagate")
    with pytest.raises(ValueError, match=r"trial 1, channel 0, part 0.*leave such signals out"):
        gd.workflows.evoked_potential(modes)


def test_zero_phase_refuses_a_filter_that_cannot_be_made():
    with pytest.raises(ValueError, match="further from 0 Hz"):
        gd.workflows.zero_phase(pink(1000), fs=1000, low=1e-6)


def test_zero_phase_can_propagate():
    x, keywords = pink(2, 100), arguments(gd.workflows.zero_phase, "zero_phase", np.asarray)
    found = gd.workflows.zero_phase(**keywords | {"x": with_a_mask(x)}, nan_policy="propagate")
    assert np.isnan(found[0]).all()
    np.testing.assert_array_equal(found[1], gd.workflows.zero_phase(**keywords | {"x": x[1]}))


@pytest.mark.parametrize("wrap", [np.asarray, np.ma.masked_invalid, da.from_array])
def test_welch_passes_over_nan_in_a_bad_segment_alone(wrap):
    x, bad = pink(2, 2000), (gd.Event(0.45, 0.2, "BAD_x"),)
    expected = gd.welch(gd.Recording(x, 1000, events=bad)).values
    x[:, 500:600] = np.nan
    found = gd.welch(gd.Recording(wrap(x), 1000, events=bad)).compute().values
    np.testing.assert_array_equal(found, expected)
    x[1, 1500] = np.nan
    with pytest.raises(ValueError, match="sample 1500"):
        gd.welch(gd.Recording(wrap(x), 1000, events=bad)).compute()
