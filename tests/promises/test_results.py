"""Fixed shapes, completeness, independence, and freedom from units."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpudecomp as gd
from tests.helpers import assert_close, pink

seeds = st.integers(0, 2**32)
lengths = st.integers(100, 400)
few = settings(max_examples=6)


def assert_same(actual, expected, exactly):
    for name, array in expected.items():
        if exactly or array.dtype.kind != "f":
            np.testing.assert_array_equal(actual[name], array, err_msg=name, strict=True)
        else:
            assert_close(actual[name], array, 1e-10)


def test_shape_does_not_depend_on_the_values(method, backend):
    noise, flat = method.arrays(pink(2, 3, 128)), method.arrays(np.zeros((2, 3, 128)))
    assert {k: a.shape for k, a in noise.items()} == {k: a.shape for k, a in flat.items()}
    assert all(array.shape[:2] == (2, 3) for array in noise.values())
    assert not flat["components"].any()
    assert not flat["n_components"].any()


@few
@given(seed=seeds, n=lengths, offset=st.floats(-1e3, 1e3), single=st.booleans())
def test_complete(method, backend, seed, n, offset, single):
    x = (pink(2, n, seed=seed) + offset).astype(np.float32 if single else np.float64)
    result = method(x)
    assert result.backend == backend
    assert_close(result.components.sum(axis=-2) + result.residual, x, 16 * np.finfo(x.dtype).eps)


@few
@given(seed=seeds, n=lengths, position=st.integers(0, 3))
def test_independent_of_the_batch(method, backend, seed, n, position):
    x = pink(4, 2, n, seed=seed)
    other = 1e9 * pink(4, 2, n, seed=seed + 1)
    other[(position + 1) % 4] = 0
    other[position] = x[position]
    among, amid = (method(batch)[position]._arrays() for batch in (x, other))
    assert_same(amid, among, exactly=backend != "numpy")


def test_independent_of_threads_and_chunks(method, backend):
    x = pink(9, 1, 150)
    with gd.config(threads=1):
        whole = method.arrays(x)
    for settings_ in ({"threads": 3}, {"threads": 2, "memory_limit": 2 * least_memory(method, x)}):
        with gd.config(**settings_):
            assert_same(method.arrays(x), whole, exactly=backend != "numpy")


def least_memory(method, x):
    with gd.config(memory_limit=1), pytest.raises(ValueError, match="memory_limit") as refusal:
        method(x)
    return int(str(refusal.value).split("at least ")[1].split()[0])


@few
@given(seed=seeds, n=lengths, exponent=st.floats(-200, 200))
def test_scale(method, backend, seed, n, exponent):
    check_scale(method, pink(2, n, seed=seed), 10**exponent, 1e-9)


@pytest.mark.parametrize("scale", [1e-6, 1e-13, 1e-30, 1e30])
def test_scale_in_float32(method, backend, scale):
    check_scale(method, pink(3, 300).astype(np.float32), scale, 1e-4)


def check_scale(method, x, scale, tolerance):
    plain, scaled = method.arrays(x), method.arrays(x * scale)
    for name, array in plain.items():
        if array.dtype.kind != "f":
            np.testing.assert_array_equal(scaled[name], array)
        else:
            factor = 1 if name in method.unitless else scale
            assert_close(scaled[name].astype(float) / factor, array, tolerance)
