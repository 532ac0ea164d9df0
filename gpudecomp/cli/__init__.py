"""The ``gpudecomp`` command."""

import argparse
import sys
from collections.abc import Sequence
from typing import NoReturn

from ..version import __version__
from . import bench, doctor, features, info, run
from .messages import brief_warnings, explanation, say


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say("error", f"{message}; see {self.prog} --help")
        raise SystemExit(2)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gpudecomp",
        description="Decompose many neural signals at once.",
        epilog="example: gpudecomp emd recording.edf -o modes.npz --plot",
    )
    parser.add_argument("--version", action="version", version=f"gpudecomp {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in (run, features, info, bench, doctor):
        command.add_to(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    try:
        with brief_warnings():
            return int(options.run(options))
    except Exception as error:
        if (message := explanation(error)) is None:
            raise
        say("error", message)
        return 1
    except KeyboardInterrupt:
        print("gpudecomp: interrupted", file=sys.stderr)
        return 130
