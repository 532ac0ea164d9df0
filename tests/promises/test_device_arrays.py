"""What comes in goes out."""

import numpy as np
import pytest

from tests.helpers import pink

from .test_results import assert_same


def on_host(arrays, cupy):
    assert all(isinstance(array, cupy.ndarray) for array in arrays.values())
    return {name: array.get() for name, array in arrays.items()}


def test_numpy_in_numpy_out(method, cupy):
    assert getattr(method(pink(3, 128)), "backend", "cupy") == "cupy"
    assert all(type(array) is np.ndarray for array in method.arrays(pink(3, 128)).values())


@pytest.mark.parametrize("name", ["cupy", "native", "numpy"])
def test_cupy_in_cupy_out(method, cupy, name):
    x = np.round(50 * pink(128, 2, 2)).astype(np.int16)
    arrays = method.arrays(cupy.asarray(x), axis=0, backend=name)
    assert_same(on_host(arrays, cupy), method.arrays(x, axis=0, backend=name), exactly=True)


def test_invalid_samples_on_the_device(per_signal, cupy):
    method = per_signal
    x = pink(3, 128)
    x[1, 5] = np.nan
    with pytest.raises(ValueError, match=r"nan, at (trial|channel) 1, sample 5"):
        method(cupy.asarray(x))
    arrays = on_host(method.arrays(cupy.asarray(x), nan_policy="propagate"), cupy)
    assert_same(arrays, method.arrays(x, nan_policy="propagate"), exactly=True)
