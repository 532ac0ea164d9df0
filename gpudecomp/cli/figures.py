"""Writes the command's figures, and knows them again."""

import re
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from ..io.destinations import refuse_foreign_file, replacing

FIGURES = (".png", ".pdf", ".svg")
_MARK = "gpudecomp figure"
_WIDTH, _DPI, _POINTS = 9, 120, 72
_SECONDS_TO_DRAW = 30
_PNG_SOFTWARE = re.compile(rb"tEXtSoftware\0([\w ]+)")
_PDF_CREATOR = re.compile(rb"/Creator \(([\w ]+)")
_SVG_CREATOR = re.compile(rb"<dc:creator>\s*<cc:Agent>\s*<dc:title>([\w ]+)")
_PDF_SIZE = re.compile(rb"/MediaBox \[ 0 0 ([\d.]+) ([\d.]+) \]")
_SVG_SIZE = re.compile(rb'<svg [^>]*width="([\d.]+)pt" height="([\d.]+)pt"')


def write_figure(path: Path, height: float, draw: Callable[[Any], Any]) -> None:
    from matplotlib.figure import Figure  # not pyplot, which would look for a display

    figure, form = Figure(figsize=(_WIDTH, height), layout="constrained"), path.suffix[1:].lower()
    draw(figure.subplots())
    with replacing(path, is_our_figure) as file:
        mark = {"Software" if form == "png" else "Creator": _MARK}
        figure.savefig(file, format=form, dpi=_DPI, metadata=mark)
    print(f"Wrote {path}")


def refuse_foreign_figure(path: Path, result: Path) -> None:
    """One without gpudecomp's mark must also have been written just after the result beside it."""

    def is_ours(file: BinaryIO) -> bool:
        delay = path.stat().st_mtime - result.stat().st_mtime if result.exists() else -1
        return is_our_figure(file, may_be_unmarked=0 <= delay < _SECONDS_TO_DRAW)

    refuse_foreign_file(path, is_ours)


def is_our_figure(file: BinaryIO, may_be_unmarked: bool = True) -> bool:
    """By the program that the file names as its maker.

    Release 0.1 left Matplotlib's name there, and its figures are known by their size.
    """
    content = file.read()
    if content.startswith(b"\x89PNG"):
        maker, sizes = _PNG_SOFTWARE.search(content), [struct.unpack(">II", content[16:24])]
        resolution = b"pHYs" + struct.pack(">I", round(_DPI / 0.0254))
        an_inch = _DPI if resolution in content else None
    elif content.startswith(b"%PDF"):
        maker, sizes, an_inch = _PDF_CREATOR.search(content), _PDF_SIZE.findall(content), _POINTS
    else:
        maker, sizes, an_inch = _SVG_CREATOR.search(content), _SVG_SIZE.findall(content), _POINTS
    if maker is None:
        return False
    if maker[1].startswith(_MARK.encode()):
        return True
    if not may_be_unmarked or not maker[1].startswith(b"Matplotlib"):
        return False
    if an_inch is None or len(sizes) != 1:
        return False
    width, height = (float(size) / an_inch for size in sizes[0])
    return width == _WIDTH and height >= 3.5 and height % 0.5 == 0
