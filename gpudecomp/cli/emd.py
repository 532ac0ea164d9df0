"""``gpudecomp emd``"""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np

from ..backend import config
from ..backend.settings import BACKEND_NAMES
from ..backend.signals import NAN_POLICIES
from ..decompose.emd import emd
from ..decompose.result import EMDDecomposition
from ..io.recordings import read
from ..io.results import check_destination
from ..reference.sift import STOP_RULES

_EXAMPLES = """examples:
  gpudecomp emd recording.edf -o modes.npz
  gpudecomp emd trials.npy --fs 1000 --max-components 6 -o modes.npz
"""
_KEYWORDS = ("fs", "max_components", "stop", "n_sifts", "max_sifts", "axis", "nan_policy")


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "emd",
        help="empirical mode decomposition of every signal in a file",
        description="Split every signal in a file into modes, fastest first.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT", help="an .npy or .edf file")
    add("-o", "--output", type=Path, required=True, metavar="OUT.npz", help="the result")
    add("--overwrite", action="store_true", help="replace the result if it exists")
    add("--fs", type=float, metavar="HZ", help="the sampling rate, if the file has none")
    add("--axis", type=int, help="the time axis (default: the last)")
    add("--max-components", type=int, metavar="K", help="rows a signal (default: log2 of length)")
    add("--stop", choices=STOP_RULES, help="when a mode is done (default: fixed)")
    add("--n-sifts", type=int, metavar="N", help="sifts a mode for --stop fixed (default: 10)")
    add("--max-sifts", type=int, metavar="N", help="the cap of the other rules (default: 1000)")
    add("--nan-policy", choices=NAN_POLICIES, help="for NaN samples (default: raise)")
    add("--backend", choices=BACKEND_NAMES, help="(default: auto)")
    add("--threads", type=int, metavar="N", help="CPU threads (default: all usable)")
    add("--memory-limit", metavar="SIZE", help="the most working memory, such as 500MB")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    output = check_destination(options.output)
    if output.exists() and not options.overwrite:
        raise FileExistsError(f"{output} exists; pass --overwrite to replace it")
    keywords = {key: value for key in _KEYWORDS if (value := getattr(options, key)) is not None}
    with config(
        backend=options.backend, threads=options.threads, memory_limit=options.memory_limit
    ):
        recording = read(options.input)
        started = time.perf_counter()
        result = emd(recording, **keywords)
        seconds = time.perf_counter() - started
    result.save(output)
    print(_summary(result, seconds))
    print(f"Wrote {output}")
    return 0


def _summary(result: EMDDecomposition, seconds: float) -> str:
    counts = result.n_components
    lines = [
        f"emd: {counts.size} signals of {result.residual.shape[-1]} samples on backend "
        f"{result.backend} in {seconds:.2f} s"
    ]
    if counts.size:
        lines[0] += f", {counts.min()} to {counts.max()} modes each"
    invalid = np.isnan(result.residual[..., 0])
    notes = {
        "have invalid samples, and give NaN": invalid,
        "have further modes in their residual (see --max-components)": result.truncated,
        "have a mode that did not converge (see --max-sifts)": ~result.converged.all(-1) & ~invalid,
    }
    lines += [f"{flags.sum()} signals {note}" for note, flags in notes.items() if flags.any()]
    return "\n".join(lines)
