"""The dry mode: large arrays have a shape and take address space, but hold and cost nothing.

It knows the functions that `emd` and `despike` use. What is reduced from a large array is zero,
except that ``all`` holds.
"""

import math
import mmap

import numpy as np

LARGE = 2**16
_REDUCTIONS = {"all", "any", "max", "mean", "min", "sum", "var"}


def hollow(shape, dtype=float):
    """Read-only zeros, on pages that are never touched."""
    shape = tuple(np.atleast_1d(shape).tolist())
    if math.prod(shape) < LARGE:
        return np.zeros(shape, dtype)
    n_bytes = math.prod(shape) * np.dtype(dtype).itemsize
    pages = mmap.mmap(-1, n_bytes, flags=mmap.MAP_PRIVATE, prot=mmap.PROT_READ)
    return np.frombuffer(pages, dtype).reshape(shape)


def is_large(values):
    return values.size >= LARGE or not values.flags.writeable


def result(name, function, arguments, keywords):
    """What ``function`` would give, found from the first element of each array."""
    first = arguments[0]
    if name == "__getitem__":  # by index arrays, over the leading axes
        index = arguments[1] if isinstance(arguments[1], tuple) else arguments[1:]
        return hollow(np.broadcast(*index).shape + first.shape[len(index) :], first.dtype)

    sample = function(*map(_corner, arguments), **keywords)
    if name == "concatenate":
        shape = list(first[0].shape)
        shape[keywords["axis"]] = sum(part.shape[keywords["axis"]] for part in first)
    elif name in _REDUCTIONS:
        shape = _reduced(first.shape, keywords["axis"], keywords.get("keepdims", False))
    elif name == "rfft":
        shape = (*first.shape[:-1], first.shape[-1] // 2 + 1)
    else:
        shape = np.broadcast_shapes(*(a.shape for a in arguments if isinstance(a, np.ndarray)))
    return np.ones(shape, bool) if name == "all" else hollow(shape, sample.dtype)


def _reduced(shape, axis, keepdims):
    axis %= len(shape)
    return shape[:axis] + ((1,) if keepdims else ()) + shape[axis + 1 :]


def _corner(value):
    if isinstance(value, list):
        return list(map(_corner, value))
    return value[(slice(1),) * value.ndim].copy() if isinstance(value, np.ndarray) else value
