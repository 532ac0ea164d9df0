"""Does the work of CuPy's precompiled Thrust and CUB on the host, and so waits for the device.

CuPy still decides when to use them. Thrust's sorts are stable and put NaN last, as NumPy's do.
CuPy builds them not to wait (Thrust's ``par_nosync``), so the counters leave their copies out.
"""

from contextlib import contextmanager

import numpy as np

from . import state


def replace(thrust, cub):
    thrust.sort, thrust.argsort, thrust.lexsort = _sort, _argsort, _lexsort
    names = ("sum", "prod", "min", "max", "argmin", "argmax", "cumsum", "cumprod")
    functions = {getattr(cub, f"CUPY_CUB_{name.upper()}"): getattr(np, name) for name in names}

    def reduce(x, op, reduce_axis, out_axis, out=None, keepdims=False, contiguous_size=0):
        """The result has the type and the memory order of CUB's."""
        import cupy

        with np.errstate(all="ignore"):
            found = functions[op](x.get(), reduce_axis if out_axis else None, keepdims=keepdims)
        dtype = np.int64 if op in (cub.CUPY_CUB_ARGMIN, cub.CUPY_CUB_ARGMAX) else x.dtype
        result = cupy.array(np.asarray(found, dtype), order="C" if x.flags.c_contiguous else "F")
        if out is None:
            return result
        out[...] = result
        return out

    def scan(x, op):
        with np.errstate(all="ignore"):
            x.set(functions[op](x.get(), dtype=x.dtype).reshape(x.shape))
        return x

    cub.device_reduce = cub.device_segmented_reduce = reduce
    cub.device_scan = scan


def _sort(dtype, data, keys, shape):
    _copy(data, np.sort(_read(data, shape, dtype), kind="stable"), to_device=True)


def _argsort(dtype, order, data, keys, shape):
    _copy(order, np.argsort(_read(data, shape, dtype), kind="stable"), to_device=True)


def _lexsort(dtype, order, keys, n_keys, length):
    _copy(order, np.lexsort(_read(keys, (n_keys, length), dtype)), to_device=True)


def _read(address, shape, dtype):
    return _copy(address, np.empty(shape, dtype), to_device=False)


@contextmanager
def _uncounted():
    counters = state.counters()
    before = counters.n_blocking_waits, counters.bytes_to_host, counters.bytes_to_device
    yield
    counters.n_blocking_waits, counters.bytes_to_host, counters.bytes_to_device = before


@_uncounted()
def _copy(address, array, to_device):
    from cupy.cuda import get_current_stream, runtime

    ends = (address, array.ctypes.data) if to_device else (array.ctypes.data, address)
    runtime.memcpyAsync(*ends, array.nbytes, runtime.memcpyDefault, get_current_stream().ptr)
    return array
