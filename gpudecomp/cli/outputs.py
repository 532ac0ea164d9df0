"""The files that a command writes."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..io.results import check_destination, replacing

FIGURES = (".png", ".pdf", ".svg")


def check_output(path: Path | str, suffixes: tuple[str, ...], options: argparse.Namespace) -> Path:
    """Refuse, before any work, a path that could not or should not be written."""
    path = check_destination(path, suffixes)
    if path.exists():
        if options.input and options.input.exists() and path.samefile(options.input):
            raise FileExistsError(f"{path} is the input; choose another name")
        if not options.overwrite:
            raise FileExistsError(f"{path} exists; pass --overwrite to replace it")
    return path


def write_figure(path: Path, height: float, draw: Callable[[Any], Any]) -> None:
    from matplotlib.figure import Figure  # not pyplot, which would look for a display

    figure = Figure(figsize=(9, height), layout="constrained")
    draw(figure.subplots())
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=120)
    print(f"Wrote {path}")
