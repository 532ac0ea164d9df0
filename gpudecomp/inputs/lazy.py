"""The way into a chain of calls that runs chunk by chunk."""

import sys
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from os import PathLike
from typing import Any

import numpy as np

from ..adapters.mne import from_mne, is_on_disk
from ..adapters.xarray import named_time
from ..data.arrays import Array, is_instance, is_lazy, to_host
from ..data.chains import rearranged
from ..data.checks import Default, check_int
from ..data.chunks import as_lazy, from_tasks, regions
from ..data.recording import Recording
from .intake import LAST, Transposed, take_in
from .warnings import warn_of_gradients

_MARK = "gpudecomp-lazy-"


def lazy(x: Any, *, fs: float | None = None, axis: int = LAST) -> Any:
    """Make any input lazy, so that a chain of calls on it runs chunk by chunk.

    The calls then return at once, and the work is done by ``compute()`` or ``save()`` on the last
    result. What passes between two calls, such as the modes, never exists as a whole. On a GPU it
    stays there. This needs Dask, from the ``scale`` extra.

    Parameters
    ----------
    x : array_like, Recording, MNE object or result
        Whatever a method takes. An array is not copied, so do not change it before the chain has
        run. The samples of MNE's objects that are not preloaded, and of HDF5 and Zarr arrays, stay
        on disk.
    fs : float, optional
        The sampling rate in Hz, unless ``x`` has one.
    axis : int
        The time axis of ``x``, as for `emd`.

    Returns
    -------
    Recording
        With the labels of ``x``, and a Dask array as ``data``. A result of gpudecomp gives the same
        result with Dask arrays.

    Examples
    --------
    >>> import gpudecomp as gd
    >>> x = gd.simulate.gamma_trials((200, 4, 500), seed=0)
    >>> modes = gd.emd(gd.lazy(x, fs=1000))  # nothing has run yet
    >>> gd.features(modes, ["energy", "mean_frequency"]).compute().values.shape
    (200, 4, 8, 2, 1)
    """
    if isinstance(x, str | PathLike):
        raise TypeError(
            f"x must hold samples; for a file, use gd.lazy(gd.read({str(x)!r}, lazy=True))"
        )
    if hasattr(x, "_arrays") and not hasattr(x, "_as_recording"):
        if fs is not None or not isinstance(axis, Default):
            raise ValueError("fs and axis cannot apply to a result, which has its own")
        return _lazy_result(x)
    given = take_in(_unread(x, axis), axis, fs, keeps_lazy=True)
    warn_of_gradients(x)
    data, axes = given.data, given.axes
    if given.masked is not None and is_lazy(data):
        data = sys.modules["dask.array"].ma.masked_array(data, given.masked)
    elif given.masked is not None:
        data = np.ma.MaskedArray(to_host(data), to_host(given.masked))
    if not isinstance(axis, Default):
        axes = replace(axes, own=(axes.own[-1]._replace(is_stated=True),))
    if given.order == tuple(range(data.ndim)):
        return Recording._of(_marked(as_lazy(data)), axes, given.lineage)
    recording = Transposed._of(_marked(as_lazy(data)), axes, given.lineage)
    return replace(recording, order=given.order, keeps_layout=given.keeps_layout)


def has_dask() -> bool:
    return find_spec("dask") is not None


def lazy_if_possible(x: Recording) -> Recording:
    """For our own chains, which also work without Dask, at the cost of memory."""
    return lazy(x) if has_dask() else x


def began_with_lazy(array: Array) -> bool:
    """Whether a Dask array comes from `lazy`. Older programs rely on how other ones behave."""
    return is_lazy(array) and any(str(name).startswith(_MARK) for name in array.dask.layers)


def _marked(array: Array) -> Array:
    def renamed(same: Array) -> Array:
        name = _MARK + same.name
        tasks = {(name, *at): (same.name, *at) for at, _ in regions(same.chunks)}
        return from_tasks(name, tasks, same.chunks, same, same.dtype)

    return array if began_with_lazy(array) else rearranged(renamed, array)


def _lazy_result(result: Any) -> Any:
    """All its arrays get the same chunks along the batch."""
    n_batch, arrays = len(result.batch_shape), result._arrays()
    if all(map(began_with_lazy, arrays.values())):
        return result
    main = as_lazy(next(iter(arrays.values())), range(n_batch, len(result.axes.dims)))
    cut = partial(as_lazy, batch_chunks=main.chunks[:n_batch])
    return result._with({name: _marked(cut(array)) for name, array in arrays.items()})


def _unread(x: Any, axis: int) -> Any:
    """With a Dask array in the place of any samples that are still on disk."""
    if isinstance(x, list | tuple):
        is_nested = len(x) > 0 and not np.isscalar(x[0])
        return [_unread(item, axis - 1 if axis > 0 else axis) for item in x] if is_nested else x
    if is_on_disk(x):
        return from_mne(x, lazily=True)
    if is_instance(x, "h5py", "Dataset") or is_instance(x, "zarr", "Array"):
        return as_lazy(x, [check_int("axis", axis, -x.ndim, x.ndim - 1)]) if x.ndim else x
    if is_instance(x, "xarray", "DataArray") and x.chunks is None and not x._in_memory and x.ndim:
        return x.chunk(dict.fromkeys(x.dims, "4MiB") | {named_time(x) or x.dims[-1]: -1})
    return x
