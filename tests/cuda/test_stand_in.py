"""The stand-in for CuPy notices the mistakes that the other tests rely on it to notice."""

import cupy as real_cupy
import numpy as np
import pytest

from tests.helpers import pink

from . import stand_in
from .stand_in.streams import NOT_READY, Race

pytestmark = pytest.mark.cuda_emulated
X = pink(4, 100)


@pytest.fixture
def gpu():
    with stand_in.installed() as device:
        yield device


@pytest.fixture
def cupy(gpu):
    import cupy

    return cupy


def test_it_is_strict(cupy):
    array = cupy.asarray(X)
    for mistake in (
        lambda: array + X,
        lambda: X + array,
        lambda: cupy.abs(X),
        lambda: np.asarray(array),
        lambda: array.sum(where=True),
    ):
        with pytest.raises(TypeError):
            mistake()
    with pytest.raises(AttributeError):
        cupy.errstate  # noqa: B018
    with cupy.cuda.Device(1), pytest.raises(ValueError, match="not on the current device"):
        array + 1


def test_a_copy_arrives_only_once_it_is_seen_to_be_done(cupy):
    import cupyx

    pinned = cupyx.empty_pinned(X.shape, float)
    cupy.asarray(X).get(out=pinned, blocking=False)
    event = cupy.cuda.get_current_stream().record()
    assert cupy.cuda.runtime.eventQuery(event.ptr) == NOT_READY
    assert np.isnan(pinned).all()
    assert event.done
    np.testing.assert_array_equal(pinned, X)


def test_an_error_is_never_done(gpu, cupy):
    event = cupy.cuda.get_current_stream().record()
    gpu.trap()
    assert not any(event.done for _ in range(10))
    assert cupy.cuda.runtime.eventQuery(event.ptr) == 719
    with pytest.raises(real_cupy.cuda.runtime.CUDARuntimeError):
        event.synchronize()


def test_streams_need_an_order_for_arrays_and_for_fft_plans(cupy):
    from cupyx.scipy.fft import rfft

    first, array = cupy.cuda.get_current_stream(), cupy.asarray(X)
    rfft(array)
    second, event = cupy.cuda.Stream(non_blocking=True), first.record()
    with second:
        with pytest.raises(Race, match="an array"):
            array + 1
        with pytest.raises(Race, match="FFT plan"):
            rfft(cupy.asarray(X))
        second.wait_event(event)
        rfft(array).get()


def test_memory_that_is_freed_under_a_copy_is_a_fault(gpu, cupy):
    import cupyx

    array = cupy.asarray(X)
    cupy.cuda.Device().synchronize()
    stream = cupy.cuda.Stream(non_blocking=True)
    array.set(cupyx.empty_pinned(X.shape, float), stream=stream)
    del array
    assert len(gpu.faults) == 2
    gpu.faults.clear()


def test_pools_keep_memory_by_stream_and_in_powers_of_two(gpu, cupy):
    import cupyx

    for _ in range(3):
        with cupy.cuda.Stream(non_blocking=True):
            cupy.empty(100)
            cupy.empty(100)
        cupyx.empty_pinned(1025, np.uint8)
    assert (gpu.pool.total_bytes(), gpu.pinned.total_bytes) == (3 * 800, 2048)


def test_hidden_waits_are_counted(gpu, cupy):
    array = cupy.asarray(X)
    cupy.lib.stride_tricks.sliding_window_view(array + 1, 3, axis=1)
    cupy.unravel_index(cupy.arange(4), (2, 2))
    array[array > 0]
    cupy.nonzero(array > 0)
    float(array.sum())
    cupy.asarray(X)
    assert gpu.waits == ["sliding_window_view", "unravel_index", "boolean index", "nonzero", "get"]
