"""Runs a script or a module with CuPy on the software device.

python -m tests.cuda.device script.py
python -m tests.cuda.device -m gpudecomp doctor
"""

import argparse
import runpy
import sys

from . import build, install, state

parser = argparse.ArgumentParser(
    "python -m tests.cuda.device",
    description=__doc__,
    formatter_class=argparse.RawDescriptionHelpFormatter,
)
add = parser.add_argument
add("--devices", type=int, default=1, choices=range(1, 17), metavar="N", help="default: 1")
add("--multiprocessors", type=int, default=4, metavar="N", help="default: 4")
add("--memory-mib", type=int, default=4096, metavar="N", help="default: 4096")
add("--without", action="append", default=[], choices=build.LIBRARIES, help="a missing library")
add("--cub", action="store_true", help="reduce with CUB, as CuPy does by default; slow to compile")
add("-m", dest="is_module", action="store_true", help="run a module, not a script")
add("program")
add("arguments", nargs=argparse.REMAINDER)
options = parser.parse_args()

model = state.Model(options.devices, options.multiprocessors, options.memory_mib * 2**20)
try:
    install(model, options.without, options.cub)
except RuntimeError as error:
    parser.error(str(error))
sys.argv = [options.program, *options.arguments]
if options.is_module:
    runpy.run_module(options.program, run_name="__main__", alter_sys=True)
else:
    runpy.run_path(options.program, run_name="__main__")
