"""Device arrays: NumPy arrays behind a wall, each in a block of the pool."""

import cupy
import numpy as np

from . import dry
from .strict import Checked, check_keywords

gpu = None
"""The `runtime.Gpu` in use."""

_OPERATORS = ["add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or", "matmul"]
_SPECIAL = [f"{prefix}{name}" for name in _OPERATORS for prefix in ("", "r", "i")]
_SPECIAL += ["lt", "le", "gt", "ge", "eq", "ne", "neg", "abs", "invert", "getitem", "setitem"]

_IN_PLACE = {"__setitem__", "fill", "copyto", *(f"__i{name}__" for name in _OPERATORS)}
_VIEWS = {"as_strided", "broadcast_to", "moveaxis", "sliding_window_view", "swapaxes", "view"}
_WAITING = {"flatnonzero", "item", "nonzero", "sliding_window_view", "tolist", "unravel_index"}
"""These read a value from the device, to size their result or to check an argument."""
_FFTS = {"dct", "fft", "idct", "ifft", "irfft", "rfft"}


class ndarray:
    __array_ufunc__ = None
    __hash__ = None

    def __init__(self, values, block=None):
        self.values = values
        self.block = block or gpu.pool.allocate(values.nbytes)

    def __array__(self, *arguments, **keywords):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def __getattr__(self, name):
        real = getattr(cupy.ndarray, name)
        attribute = getattr(self.values, name)
        if callable(attribute):
            method = on_device(name, getattr(np.ndarray, name), real)
            return lambda *arguments, **keywords: method(self, *arguments, **keywords)
        return ndarray(attribute, self.block) if isinstance(attribute, np.ndarray) else attribute

    def __len__(self):
        return len(self.values)

    def __iter__(self):
        return (self[i] for i in range(len(self)))

    def __bool__(self):
        return bool(self.get())

    def __int__(self):
        return int(self.get())

    def __float__(self):
        return float(self.get())

    @property
    def device(self):
        from .runtime import Device

        return Checked(Device(gpu, self.block.device), cupy.cuda.Device)

    def get(self, **keywords):
        check_keywords(cupy.ndarray.get, keywords)
        with self.device:
            return self._get(**keywords)

    def set(self, source, **keywords):
        check_keywords(cupy.ndarray.set, keywords)
        self._check_partner(source)
        with self.device:
            stream = gpu.stream_or_current(keywords.get("stream"))
        buffer = gpu.pinned.buffer_of(source)
        if buffer is None or gpu.dry:
            stream.queue([self.block], is_kernel=False)
        else:
            live, sent = buffer.alias(source), source.tobytes()

            def verify():
                assert live.tobytes() == sent, "a pinned buffer changed during its copy"

            stream.queue([self.block, buffer], is_kernel=False, when_done=verify)
        if not gpu.dry:
            self.values[...] = source

    def _get(self, stream=None, out=None, blocking=True):
        gpu.bytes_to_host += self.values.nbytes
        stream = gpu.stream_or_current(stream)
        if out is not None:
            self._check_partner(out)
        if blocking:
            stream.queue([self.block], is_kernel=False)
            stream.synchronize("get")
            out = np.empty(self.shape, self.dtype) if out is None else out
            out[...] = self.values
        elif gpu.dry:
            stream.queue([self.block], is_kernel=False)
        else:
            buffer = gpu.pinned.buffer_of(out)
            assert buffer, "a copy to pageable memory cannot overlap"
            live, values = buffer.alias(out), self.values.copy()
            _poison(out)
            stream.queue(
                [self.block, buffer], is_kernel=False, when_done=lambda: np.copyto(live, values)
            )
        return out

    def _check_partner(self, host):
        if not isinstance(host, np.ndarray) or (host.shape, host.dtype) != (self.shape, self.dtype):
            raise TypeError("a copy needs a NumPy array of the same shape and type")
        if not (self.values.flags.c_contiguous and host.flags.c_contiguous):
            raise RuntimeError("a copy needs contiguous arrays")


def on_device(name, host_function, real_function):
    """``host_function``, taking and giving device arrays only."""

    def function(*arguments, **keywords):
        check_keywords(real_function, keywords)
        inputs = _arrays_in([*arguments, *keywords.values()])
        arguments = _unwrap(arguments)
        keywords = {key: _unwrap(value) for key, value in keywords.items()}
        if name in _WAITING:
            gpu.current_stream.synchronize(name)
        if (view := _view(name, host_function, arguments, keywords)) is not None:
            return ndarray(view, inputs[0].block)

        blocks = _launch(name, inputs, arguments)
        if gpu.dry and any(dry.is_large(array.values) for array in inputs):
            if name in _IN_PLACE:
                return inputs[0]
            result = dry.result(name, host_function, arguments, keywords)
        else:
            with np.errstate(all="ignore"):
                result = host_function(*arguments, **keywords)
        result = _wrap(result, inputs)
        gpu.current_stream.queue(blocks + [array.block for array in _arrays_in(result)])
        return result

    return function


def _view(name, function, arguments, keywords):
    """The result, if it takes no work on the device, and otherwise None."""
    if name in _VIEWS:
        return function(*arguments, **keywords)
    if name == "__getitem__":
        values, index = arguments[0], _as_tuple(arguments[1])
        if not any(isinstance(part, np.ndarray | list) for part in index):
            return values[index if Ellipsis in index else (*index, ...)]
    elif name == "reshape":
        try:
            return function(*arguments, **keywords, copy=False)
        except ValueError:
            return None
    elif name == "ascontiguousarray":
        (values,) = arguments
        if values.flags.c_contiguous and keywords.get("dtype", values.dtype) == values.dtype:
            return np.atleast_1d(values)
    return None


def _launch(name, inputs, arguments):
    """Do what CuPy does before it runs a kernel, and return the memory that the kernel uses."""
    gpu.require("nvrtc")
    blocks = [array.block for array in inputs]
    gpu.check_device(blocks)
    if "matmul" in name:
        gpu.require("cublas")
    if name in _FFTS:
        gpu.require("cufft")
        blocks.append(gpu.plan_cache.work_area(name, arguments[0]))
    if name in ("__getitem__", "__setitem__") and any(map(_is_mask, _as_tuple(arguments[1]))):
        gpu.current_stream.synchronize("boolean index")
        blocks.append(gpu.pool.allocate(5 * arguments[0].size, "a mask, broadcast and scanned"))
    gpu.n_operations += 1
    return blocks


def _special_method(name):
    function = on_device(name, getattr(np.ndarray, name), None)

    def method(self, *arguments):
        getattr(cupy.ndarray, name)
        return function(self, *arguments)

    return method


for _name in _SPECIAL:
    setattr(ndarray, f"__{_name}__", _special_method(f"__{_name}__"))


def asarray(source, dtype=None):
    """From the host it does not wait: CuPy copies through a pinned buffer of its own."""
    if isinstance(source, ndarray):
        if source.block.device == gpu.current_device and dtype in (None, source.dtype):
            return source
        source = source.values
    result = ndarray(np.array(source, dtype))
    gpu.current_stream.queue([result.block], is_kernel=False)
    return result


def empty(shape, dtype=float):
    gpu.check_status()
    if gpu.dry:
        return ndarray(dry.hollow(shape, dtype))
    values = np.empty(shape, dtype)
    array = ndarray(values)
    _poison(values)
    return array


def _poison(values):
    values[...] = np.nan if values.dtype.kind in "fc" else np.array(-1).astype(values.dtype)


def _as_tuple(index):
    return index if isinstance(index, tuple) else (index,)


def _is_mask(index):
    return isinstance(index, np.ndarray | list) and np.asarray(index).dtype == bool


def _arrays_in(value):
    if isinstance(value, tuple | list):
        return [array for item in value for array in _arrays_in(item)]
    return [value] if isinstance(value, ndarray) else []


def _wrap(value, inputs):
    if isinstance(value, tuple | list):
        return tuple(_wrap(item, inputs) for item in value)
    if not isinstance(value, np.ndarray | np.generic):
        return value
    shared = (a.block for a in inputs if np.may_share_memory(a.values, value))
    return ndarray(np.asarray(value), next(shared, None))


def _unwrap(value):
    if isinstance(value, tuple | list):
        return type(value)(map(_unwrap, value))
    if isinstance(value, np.ndarray):
        raise TypeError("Unsupported type <class 'numpy.ndarray'>")
    return value.values if isinstance(value, ndarray) else value
