"""The spectra under ``gd.config(precision="single")``, against their float64 references."""

import numpy as np
import pytest

import gpudecomp as gd
from tests.helpers import assert_close, pink

FREQS = np.arange(10.0, 100, 5)
X = pink(3, 700)


def ersp(x, **keywords):
    return gd.ersp(x, fs=250, freqs=FREQS, n_cycles=3, baseline=(1, 1.5), **keywords)


def cts(x, **keywords):
    return gd.cts(x, fs=250, freqs=FREQS, **{"phase_coherent": False} | keywords)


def spectrum(x, **keywords):
    return gd.hilbert_spectrum(x, fs=250, freqs=FREQS, average=True, step_seconds=0.1, **keywords)


def instantaneous(x, **keywords):
    return gd.instantaneous(x, fs=250, **keywords)


# Each gives an array that does not depend on the unit, and its tolerance relative to the largest.
CASES = {
    "hilbert": (lambda x, unit: gd.hilbert(x).imag / unit, 1e-6),
    "amplitude": (lambda x, unit: instantaneous(x).amplitude / unit, 1e-6),
    "phase": (lambda x, unit: np.cos(instantaneous(x).phase), 1e-4),
    "frequency": (lambda x, unit: instantaneous(x).frequency, 1e-4),
    "spectrum": (lambda x, unit: spectrum(x).values / unit / unit, 1e-6),
    "ersp": (lambda x, unit: ersp(x).values, 1e-5),
    "itc": (lambda x, unit: ersp(x).itc, 1e-4),
    "cts": (lambda x, unit: cts(x).values / unit, 1e-6),
    "coherent cts": (lambda x, unit: cts(x, phase_coherent=True).values / unit, 1e-6),
}


@pytest.mark.parametrize("case", CASES)
def test_it_is_close_to_the_reference_in_any_unit(kernel_backend, case):
    call, tolerance = CASES[case]
    with gd.config(backend="numpy"):
        expected = call(X, 1)
    with gd.config(precision="single"):
        for unit in (1e-60, 1e60):
            found = call(unit * X, unit)
            assert found.dtype == float
            assert_close(found, expected, tolerance)
            assert np.abs(found - expected).max() > 1e-10 * np.abs(expected).max()  # in float32


@pytest.mark.parametrize("case", ["hilbert", "amplitude", "ersp", "cts"])
@pytest.mark.parametrize("unit", [1e-25, 1e30])
def test_float32_input_whose_squares_are_out_of_range(kernel_backend, case, unit):
    call, tolerance = CASES[case]
    x = (unit * X).astype(np.float32)
    with gd.config(backend="numpy"):
        expected = call(x.astype(float), unit)
    with gd.config(precision="single"):
        assert_close(call(x, unit), expected, 2 * tolerance)


@pytest.mark.parametrize("case", ["hilbert", "ersp", "cts"])
def test_an_offset_costs_no_accuracy(kernel_backend, case):
    call, tolerance = CASES[case]
    with gd.config(precision="single"):
        found = call(X + 1e6, 1)
    assert_close(found, call(X, 1), tolerance)


@pytest.mark.parametrize("n_times", [2, 31, 64, 129, 3000, 40_000])
def test_hilbert_of_any_length(cpu_backend, n_times):
    x = pink(2, n_times)
    with gd.config(precision="single"):
        found = gd.hilbert(x)
    assert_close(found, gd.hilbert(x), 1e-6 if cpu_backend == "native" else 0)


def test_cts_with_gaps(kernel_backend):
    good = np.arange(700) % 300 > np.array([[100], [80], [90]])
    with gd.config(precision="single"):
        found = cts(X, mask=good).values
    expected = cts(X, mask=good, backend="numpy").values
    assert np.isnan(expected).any()
    np.testing.assert_allclose(found, expected, atol=2e-6)


@pytest.mark.parametrize("keywords", [{"estimator": "lstsq"}, {"probe_amplitude": 0.5}])
def test_the_other_estimators_of_cts_keep_to_double(keywords):
    with gd.config(precision="single"):
        result = cts(X, **keywords)
    assert result.precision == "double"
    np.testing.assert_array_equal(result.values, cts(X, **keywords).values)


@pytest.mark.parametrize("call", [ersp, cts, spectrum, instantaneous])
def test_the_result_records_it_and_threads_change_no_bit(call):
    with gd.config(precision="single", threads=1):
        alone, lazy, by_numpy = call(X), call(gd.lazy(X)), call(X, backend="numpy")
    with gd.config(precision="single", threads=2):
        shared = call(X)
    assert [r.precision for r in (alone, lazy.compute(), by_numpy)] == [
        "single",
        "single",
        "double",
    ]
    assert call(X).precision == "double"
    for name, array in alone._arrays().items():
        np.testing.assert_array_equal(getattr(shared, name), array)
        assert_close(getattr(lazy.compute(), name), array, 1e-12)
