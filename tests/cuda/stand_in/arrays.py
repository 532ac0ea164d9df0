"""Device arrays: NumPy arrays behind a wall."""

import cupy
import numpy as np

from .strict import Checked, check_keywords

gpu = None
"""The `runtime.Gpu` in use."""

_OPERATORS = ["add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or", "matmul"]
_SPECIAL = [f"{prefix}{name}" for name in _OPERATORS for prefix in ("", "r", "i")]
_SPECIAL += ["lt", "le", "gt", "ge", "eq", "ne", "neg", "abs", "invert", "getitem", "setitem"]


class ndarray:
    __array_ufunc__ = None
    __hash__ = None

    def __init__(self, values):
        self.values = values

    def __array__(self, *arguments, **keywords):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def __getattr__(self, name):
        real = getattr(cupy.ndarray, name)
        attribute = getattr(self.values, name)
        return on_device(attribute, real) if callable(attribute) else _wrap(attribute)

    def __len__(self):
        return len(self.values)

    def __iter__(self):
        return map(_wrap, self.values)

    def __bool__(self):
        return bool(self.get())

    def __int__(self):
        return int(self.get())

    def __float__(self):
        return float(self.get())

    @property
    def device(self):
        from .runtime import Device

        return Checked(Device(gpu), cupy.cuda.Device)

    def get(self, **keywords):
        check_keywords(cupy.ndarray.get, keywords)
        return self._get(**keywords)

    def set(self, source, **keywords):
        check_keywords(cupy.ndarray.set, keywords)
        self._check_partner(source)
        self.values[...] = source
        if gpu.is_pinned(source):
            sent = source.tobytes()

            def verify():
                assert source.tobytes() == sent, "a pinned buffer changed during its copy"

            gpu.stream_or_current(keywords.get("stream")).pending.append(verify)

    def _get(self, stream=None, out=None, blocking=True):
        gpu.bytes_to_host += self.values.nbytes
        values = np.array(self.values, order="C")
        if out is None:
            return values
        self._check_partner(out)
        if blocking:
            out[...] = values
        else:
            assert gpu.is_pinned(out), "a copy to pageable memory cannot overlap"
            _poison(out)
            gpu.stream_or_current(stream).pending.append(lambda: np.copyto(out, values))
        return out

    def _check_partner(self, host):
        if not isinstance(host, np.ndarray) or (host.shape, host.dtype) != (self.shape, self.dtype):
            raise TypeError("a copy needs a NumPy array of the same shape and type")
        if not (self.values.flags.c_contiguous and host.flags.c_contiguous):
            raise RuntimeError("a copy needs contiguous arrays")


def _special_method(name):
    def method(self, *arguments):
        getattr(cupy.ndarray, name)
        return _wrap(getattr(self.values, name)(*_unwrap(arguments)))

    return method


for _name in _SPECIAL:
    setattr(ndarray, f"__{_name}__", _special_method(f"__{_name}__"))


def on_device(host_function, real_function):
    """``host_function``, taking and giving device arrays only."""

    def function(*arguments, **keywords):
        check_keywords(real_function, keywords)
        keywords = {key: _unwrap(value) for key, value in keywords.items()}
        with np.errstate(all="ignore"):
            return _wrap(host_function(*_unwrap(arguments), **keywords))

    return function


def asarray(source, dtype=None):
    if isinstance(source, ndarray):
        return ndarray(np.asarray(source.values, dtype))
    return ndarray(np.array(source, dtype))


def empty(shape, dtype=float):
    values = np.empty(shape, dtype)
    gpu.pool.request(values.nbytes)
    _poison(values)
    return ndarray(values)


def _poison(values):
    values[...] = np.nan if values.dtype.kind in "fc" else np.array(-1).astype(values.dtype)


def _wrap(value):
    if isinstance(value, tuple | list):
        return tuple(map(_wrap, value))
    return ndarray(np.asarray(value)) if isinstance(value, np.ndarray | np.generic) else value


def _unwrap(value):
    if isinstance(value, tuple | list):
        return type(value)(map(_unwrap, value))
    if isinstance(value, np.ndarray):
        raise TypeError("Unsupported type <class 'numpy.ndarray'>")
    return value.values if isinstance(value, ndarray) else value
