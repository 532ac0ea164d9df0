"""``gpudecomp METHOD INPUT -o OUT``"""

import argparse
import math
import time
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from ..backend import config
from ..backend.settings import BACKEND_NAMES, PRECISIONS
from ..io.results import SUFFIXES
from ..io.stores import save_store, unfinished_plan
from ..optional import require
from ..results.load import load
from .methods import METHODS, OPTIONS, Method, default_freqs
from .outputs import FIGURES, check_output, write_figure
from .source import add_source_options, read_source

_SETTINGS = ("backend", "threads", "precision", "memory_limit", "progress")
_EXAMPLES = """examples:
  gpudecomp {name} recording.edf {example} -o result.npz --plot result.png
  gpudecomp {name} recording.edf --channels 8,10 --events T1 --trials 0 4 {example} -o result.mat
  gpudecomp {name} trials.npy --fs 1000 {example} -o result.npz
"""


def add_to(commands: Any) -> None:
    for name, method in METHODS.items():
        parser = commands.add_parser(
            name,
            aliases=[name.replace("-", "_")] if "-" in name else [],
            help=method.summary,
            description=f"Compute {method.summary}, for every signal in a file.",
            epilog=_EXAMPLES.format(name=name, example=method.example),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        parser.set_defaults(run=run, method=method)
        add = parser.add_argument
        add("input", type=Path, metavar="INPUT", help="a recording, an array or a text table")
        add(
            "-o", "--output", type=Path, required=True, metavar="OUT", help="an .npz, .mat or .zarr"
        )
        add(
            "--plot",
            nargs="?",
            const="",
            metavar="FIGURE",
            help="draw the first signal (default: OUT as .png)",
        )
        add("--overwrite", action="store_true", help="replace files that exist")
        add_source_options(parser)

        add = parser.add_argument_group("method").add_argument
        for keyword, parameter in method.keywords.items():
            option, is_open = dict(OPTIONS[keyword]), parameter.default is parameter.empty
            if not is_open and parameter.default is not None:
                option["help"] += f" (default: {parameter.default})"
            add(f"--{keyword.replace('_', '-')}", required=is_open and keyword != "freqs", **option)

        add = parser.add_argument_group("machine").add_argument
        add("--backend", choices=BACKEND_NAMES, help="(default: auto)")
        add("--threads", type=int, metavar="N", help="CPU threads (default: all usable)")
        add("--precision", choices=PRECISIONS, help="of EMD's sift (default: double)")
        add("--memory-limit", metavar="SIZE", help="the most working memory, such as 500MB")
        add("--scheduler", metavar="ADDRESS", help="of a running Dask cluster")
        add("--progress", action=argparse.BooleanOptionalAction, help="(default: on a terminal)")


def run(options: argparse.Namespace) -> int:
    output, figure = check_output(options.output, SUFFIXES, options), None
    if options.plot is not None:
        require("matplotlib", "plot")
        figure = check_output(options.plot or output.with_suffix(".png"), FIGURES, options)

    method = options.method
    keywords = {k: value for k in method.keywords if (value := getattr(options, k)) is not None}
    settings = {key: getattr(options, key) for key in _SETTINGS}
    to_store = output.suffix.lower() == ".zarr"
    if to_store and "seed" in method.keywords and (plan := unfinished_plan(output)):
        keywords.setdefault("seed", plan["parameters"].get("seed"))
    with config(**settings), _cluster(options.scheduler):
        recording = read_source(options.input, options, lazy=to_store or bool(options.scheduler))
        if "freqs" in method.keywords and "freqs" not in keywords:
            keywords["freqs"] = default_freqs(recording, _wavelet_cycles(method, keywords))
        started = time.perf_counter()
        result = method.function(recording, **keywords, **method.fixed)
        if to_store:
            save_store(result._named(), output, restart=options.overwrite)
        result = load(output) if to_store else result.compute()
        seconds = time.perf_counter() - started
    if not to_store:
        result.save(output)
    *batch, n_times = recording.data.shape
    print(
        f"{result.method}: {math.prod(batch)} signals of {n_times} samples "
        f"on backend {result.backend} in {seconds:.2f} s"
    )
    print(*_notes(result), f"Wrote {output}", sep="\n")
    if figure:
        _draw(result, figure)
    return 0


def _wavelet_cycles(method: Method, keywords: dict[str, Any]) -> float:
    has_wavelets = "n_cycles" in method.keywords
    return keywords.get("n_cycles", method.keywords["n_cycles"].default) if has_wavelets else 0


def _cluster(address: str | None) -> AbstractContextManager[Any]:
    return nullcontext() if address is None else require("distributed", "scale").Client(address)


def _notes(result: Any) -> list[str]:
    if not hasattr(result, "n_components") or not result.n_components.size:
        return []
    counts, invalid = np.asarray(result.n_components), np.asarray(np.isnan(result.residual[..., 0]))
    converged = np.reshape(
        np.asarray(getattr(result, "converged", ~invalid)), (*counts.shape, -1)
    ).all(axis=-1)
    notes = {
        "have invalid samples, and give NaN": invalid,
        "have further components in their residual": np.asarray(result.truncated),
        "reached a cap before they converged": ~converged & ~invalid,
    }
    found = [f"{flags.sum()} signals {note}" for note, flags in notes.items() if flags.any()]
    span = " to ".join(map(str, sorted({counts.min(), counts.max()})))
    return [f"{span} components each", *found]


def _draw(result: Any, path: Path) -> None:
    if 0 in result.batch_shape:
        raise ValueError("there is no signal to draw")
    one = result[(0,) * len(result.batch_shape)].compute()
    write_figure(path, 3.5 + 0.5 * int(getattr(one, "n_components", 2)), lambda ax: one.plot(ax=ax))
