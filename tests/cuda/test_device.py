"""The software device computes as NumPy does, and notices the mistakes that it is there to find."""

import cupy as cp
import cupyx
import cupyx.scipy.fft
import cupyx.scipy.ndimage
import numpy as np
import pytest
import scipy.fft
import scipy.ndimage

from .device import state
from .rig import A100, HOLLOW, plugged_in

pytestmark = pytest.mark.software_device
X = np.random.default_rng(0).normal(size=(3, 700))
floats = pytest.mark.parametrize("dtype", [np.float32, np.float64])

CASES = {
    "arithmetic": lambda xp, x: (x * x - 3) / (1 + abs(x)) + x // 0.3 + x % 0.7,
    "sin": lambda xp, x: xp.sin(x * 2**20) + xp.cos(x),
    "exp": lambda xp, x: xp.log(1 + xp.exp(x)) + xp.log1p(abs(x)),
    "roots": lambda xp, x: xp.sqrt(abs(x)) + xp.cbrt(x) + abs(x) ** 1.7,
    "angles": lambda xp, x: xp.arcsin(x / 9) + xp.arctan2(x, x[::-1]),
    "rounding": lambda xp, x: xp.rint(9 * x) + xp.ceil(x) + xp.frexp(x)[1],
    "integers": lambda xp, x: ((x * 99).astype(np.int16) // 7 % 5 << 2).astype(np.int64) ^ 9,
    "half": lambda xp, x: x.astype(np.float16).astype(x.dtype),
    "complex": lambda xp, x: abs(xp.exp(1j * x) / (x + 2j)),
    "sum": lambda xp, x: x.sum(axis=1) + x.sum() + x.std(axis=0)[:3],
    "extremes": lambda xp, x: x.max(axis=0) + x.argmin(axis=0),
    "logic": lambda xp, x: (x > 2).any(axis=0) & xp.isfinite(x).all(),
    "cumsum": lambda xp, x: x.cumsum(axis=1) + x.cumsum().reshape(x.shape),
    "mask": lambda xp, x: x[x > 0],
    "indices": lambda xp, x: x[xp.asarray([2, 0]), ::-3],
    "joining": lambda xp, x: xp.concatenate([x, xp.pad(x, ((0, 0), (2, 3)), "reflect")], axis=1),
    "sort": lambda xp, x: xp.sort(x, axis=0) + xp.argsort(x),
    "matmul": lambda xp, x: x.reshape(3, 7, 100) @ x.reshape(3, 7, 100).swapaxes(1, 2),
    "dot": lambda xp, x: x @ x[:2].T,
}


OTHER_IN_SINGLE = ("arithmetic", "sin", "exp", "roots", "angles", "rounding", "dot")
"""Those with instructions of their own for float32."""


@pytest.fixture
def gpu():
    with plugged_in() as device:
        yield device


def assert_close(actual, expected, dtype):
    assert actual.dtype == expected.dtype
    limit = 100 * np.finfo(dtype).eps * abs(expected.astype(complex)).max()
    np.testing.assert_allclose(actual.get(), expected, rtol=0, atol=limit)


@pytest.mark.parametrize(
    ("name", "dtype"),
    [(name, np.float64) for name in CASES] + [(name, np.float32) for name in OTHER_IN_SINGLE],
)
def test_arrays(name, dtype, gpu):
    x = X.astype(dtype)
    assert_close(CASES[name](cp, cp.asarray(x)), CASES[name](np, x), dtype)


@floats
@pytest.mark.parametrize("n", [90, 101])
@pytest.mark.parametrize("name", ["fft", "ifft", "rfft", "irfft"])
def test_transforms(name, n, dtype, gpu):
    x = X[:, :n].astype(dtype)
    assert_close(getattr(cupyx.scipy.fft, name)(cp.asarray(x)), getattr(scipy.fft, name)(x), dtype)


def test_filter(gpu):
    actual = cupyx.scipy.ndimage.maximum_filter1d(cp.asarray(X), 5)
    assert_close(actual, scipy.ndimage.maximum_filter1d(X, 5), float)


def test_warps_and_barriers(gpu):
    source = """extern "C" __global__ void k(unsigned* out) {
      const unsigned t = threadIdx.x;
      out[t] = __shfl_up_sync(~0u, t, 3);
      out[64 + t] = __shfl_down_sync(~0u, t, 2, 8);
      out[128 + t] = __shfl_xor_sync(~0u, t, 5) + 100 * __shfl_sync(~0u, t, 7);
      out[192 + t] = __ballot_sync(~0u, t % 32 < 3 || t == 63);
      out[256 + t] = __syncthreads_count(t % 3 == 0);
    }"""
    out, t = cp.empty((5, 64), np.uint32), np.arange(64)
    cp.RawKernel(source, "k")((1,), (64,), (out,))
    expected = [
        np.where(t % 32 < 3, t, t - 3),
        np.where(t % 8 < 6, t + 2, t),
        (t ^ 5) + 100 * (t // 32 * 32 + 7),
        np.where(t < 32, 7, 7 + 2**31),
        np.full(64, 22),
    ]
    np.testing.assert_array_equal(out.get(), expected)


def test_streams_lag(gpu):
    x, host = cp.arange(4.0), cupyx.zeros_pinned(4)
    cp.cuda.Device().synchronize()
    stream = cp.cuda.Stream(non_blocking=True)
    x.get(stream=stream, out=host, blocking=False)
    assert not host.any()
    stream.synchronize()
    assert host.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("body", "error"),
    [
        ("x[1 << 24] = 0;", "cudaErrorIllegalAddress"),
        ("*(double*)(x + 1) = 0;", "cudaErrorMisalignedAddress"),
        ("extern __shared__ float s[]; s[threadIdx.x] = 0;", "cudaErrorIllegalAddress"),
        ("if (threadIdx.x) __syncwarp(); else __syncthreads();", "cudaErrorLaunchFailure"),
    ],
)
def test_a_faulty_kernel_leaves_an_error_that_stays(body, error, gpu):
    source = f'extern "C" __global__ void k(float* x) {{ {body} }}'
    x = cp.empty(8, np.float32)
    cp.RawKernel(source, "k")((1,), (32,), (x,), shared_mem=64)
    event = cp.cuda.get_current_stream().record()
    assert not any(event.done for _ in range(10))
    for wait in (x.get, event.synchronize):
        with pytest.raises(cp.cuda.runtime.CUDARuntimeError, match=error):
            wait()


def test_host_arrays_and_those_of_another_device_are_refused(gpu):
    array = cp.asarray(X)
    for mistake in (lambda: array + X, lambda: cp.abs(X), lambda: np.asarray(array)):
        with pytest.raises(TypeError):
            mistake()
    with cp.cuda.Device(1), pytest.raises(ValueError, match="different from the current device"):
        array + 1


def test_an_array_never_starts_with_the_values_of_an_earlier_one(gpu):
    first = cp.ones(100)
    address = first.data.ptr
    del first
    second = cp.empty(100)
    assert second.data.ptr == address
    assert np.isnan(second.get()).all()


def by_a_kernel(array):
    return array + 1


def by_a_copy(array):
    return array.get(out=cupyx.empty_pinned(array.shape), blocking=False)


def by_its_fft_plan(array):
    return cupyx.scipy.fft.rfft(cp.asarray(X))


def by_a_product(array):
    return array @ array.T


@pytest.mark.parametrize("use", [by_a_kernel, by_a_copy, by_its_fft_plan, by_a_product])
def test_two_streams_need_an_order(use):
    def use_on_both(order):
        with plugged_in():
            first, array = cp.cuda.get_current_stream(), cp.asarray(X)
            kept = [use(array)]
            with cp.cuda.Stream(non_blocking=True) as second:
                order(first, second)
                kept.append(use(array))
            cp.cuda.Device().synchronize()

    use_on_both(lambda first, second: second.wait_event(first.record()))
    use_on_both(lambda first, second: first.synchronize())
    with pytest.raises(AssertionError, match="two streams"):
        use_on_both(lambda first, second: None)


@pytest.mark.parametrize(("freed", "report"), [("device", "two streams"), ("pinned", "its copy")])
def test_memory_that_is_freed_under_a_copy_is_a_fault(freed, report):
    def copy_and_free():
        with plugged_in():
            arrays = {"device": cp.asarray(X), "pinned": cupyx.zeros_pinned(X.shape)}
            cp.cuda.Device().synchronize()
            arrays["device"].set(arrays["pinned"], stream=cp.cuda.Stream(non_blocking=True))
            del arrays[freed]

    with pytest.raises(AssertionError, match=report):
        copy_and_free()


@pytest.mark.parametrize(
    ("call", "waits"),
    [
        (lambda x: x[x > 0], True),
        (lambda x: cp.nonzero(x > 0), True),
        (lambda x: cp.unravel_index(cp.arange(4), (2, 2)), True),
        (lambda x: float(x.sum()), True),
        (lambda x: cp.sort(x) + cp.argsort(x), False),
        (lambda x: [cp.asarray(X) + x for _ in range(3)], False),
    ],
)
def test_hidden_waits_are_counted(call, waits, gpu):
    call(cp.asarray(X) + 1)
    assert (gpu.n_blocking_waits > 0, gpu.n_polls) == (waits, 0)


def test_a_poll_is_counted_apart_and_copies_by_their_direction(gpu):
    array = cp.asarray(X)[0] + 1
    event = cp.cuda.get_current_stream().record()
    assert [event.done, event.done] == [False, True]
    array.get()
    assert (gpu.n_polls, gpu.n_blocking_waits) == (1, 0)
    assert (gpu.bytes_to_device, gpu.bytes_to_host) == (X.nbytes, X[0].nbytes)


def test_hollow_arrays_take_the_devices_memory_and_not_the_hosts():
    with plugged_in(**A100 | HOLLOW) as gpu:
        large = cp.ones((60, 2**27))
        assert (large.sum(axis=1) + 2).tolist() == [2] * 60
        with pytest.raises(MemoryError):
            large + 1
    assert gpu.pools.peak > 60 * 2**30


def test_it_is_no_gpu_unless_it_is_plugged_in():
    with pytest.raises(cp.cuda.runtime.CUDARuntimeError) as refusal:
        cp.cuda.Device().mem_info  # noqa: B018
    assert refusal.value.status == state.NO_DEVICE
