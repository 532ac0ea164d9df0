"""Prints the seconds that a first call would spend compiling, as JSON.

    python -m bench.compile_time "gd.emd(x)" [FOLDER OF ANOTHER VERSION]

The call runs on the software device, with the teams of a large batch. Each source that CuPy is
asked for, its own kernels included, is then compiled for a T4, with no cache of any kind.
"""

import json
import sys
import time
from unittest import mock

from tests.cuda import device

call, *other_version = sys.argv[1:]
if other_version:
    sys.meta_path[:] = [f for f in sys.meta_path if "ScikitBuild" not in type(f).__name__]
    sys.path[:0] = other_version
device.install(device.state.Model(n_devices=1, n_multiprocessors=1), with_cub=True)

import cupy  # noqa: E402
from cupy.cuda import compiler  # noqa: E402

import gpudecomp as gd  # noqa: E402


def sources_of_call():
    x = gd.simulate.pink_noise((16, 1000), seed=0)
    load = compiler._compile_with_cache_cuda
    spy = mock.patch.object(compiler, "_compile_with_cache_cuda", side_effect=load)
    with spy as loads, gd.config(backend="cupy"):
        eval(call, {"gd": gd, "cupy": cupy, "x": x})
    return {(a[0], a[1], tuple(a[6] or ())) for a, _ in loads.call_args_list}


def seconds(source, options, names):
    options = (*(o for o in options if "pch" not in o), "-ftz=true", "--no-cache")
    target = {"_get_arch_for_options_for_nvrtc": lambda _: ("-arch=sm_75", "cubin")}
    with mock.patch.multiple(compiler, **target, _use_pch=False):
        started = time.process_time()
        compiler.compile_using_nvrtc(source, options, name_expressions=names or None)
        return time.process_time() - started


found = {"ours": [], "cupy": []}
for source, *rest in sources_of_call():
    found["ours" if "GD_KERNEL" in source else "cupy"].append(round(seconds(source, *rest), 2))
print(json.dumps(found))
