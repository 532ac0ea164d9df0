"""The ``gpudecomp`` command."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from ..errors import BackendError
from ..version import __version__
from . import bench, doctor, run


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _say("error", f"{message}; see {self.prog} --help")
        raise SystemExit(2)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gpudecomp",
        description="Decompose many neural signals at once.",
        epilog="example: gpudecomp emd recording.edf -o modes.npz --plot",
    )
    parser.add_argument("--version", action="version", version=f"gpudecomp {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in (run, bench, doctor):
        command.add_to(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = _show_warning
            return int(options.run(options))
    except (BackendError, ImportError, MemoryError, OSError, TypeError, ValueError) as error:
        _say("error", error)
        return 1
    except KeyboardInterrupt:
        print("gpudecomp: interrupted", file=sys.stderr)
        return 130


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    _say("warning", message)


def _say(kind: str, message: object) -> None:
    print(f"gpudecomp: {kind}: {' '.join(str(message).split())}", file=sys.stderr)
