import numpy as np
import pytest
import scipy.fft

from gpudecomp.data.arrays import all_true, any_true, fft_namespace, first_true
from tests.helpers import assert_close, pink


@pytest.mark.parametrize(("dtype", "tolerance"), [(float, 1e-13), (np.float32, 1e-5)])
@pytest.mark.parametrize("name", ["dct", "idct"])
def test_cosine_transforms_are_scipys(cupy, name, dtype, tolerance):
    for n_times in (1, 2, 3, 8, 37):
        x = pink(2, 3, 80).astype(dtype)
        on_device = cupy.asarray(x)[..., : 2 * n_times : 2]
        found = getattr(fft_namespace(on_device), name)(on_device).get()
        assert found.dtype == dtype
        assert_close(found, getattr(scipy.fft, name)(x[..., : 2 * n_times : 2]), tolerance)


def test_reductions_of_flags_are_numpys(cupy):
    flags = np.array([[0, 0, 0], [0, 1, 1], [1, 1, 1], [0, 0, 1]], bool)
    for ours, numpys in ((all_true, np.all), (any_true, np.any), (first_true, np.argmax)):
        np.testing.assert_array_equal(
            ours(cupy.asarray(flags)).get(), numpys(flags, axis=-1), strict=True
        )
