"""The ``gpudecomp`` command."""

import argparse
import sys
from collections.abc import Sequence

from ..backend import BackendError
from ..version import __version__
from . import doctor, emd


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="gpudecomp", description="Decompose many neural signals at once."
    )
    parser.add_argument("--version", action="version", version=f"gpudecomp {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in (emd, doctor):
        command.add_to(commands)

    options = parser.parse_args(arguments)
    try:
        return int(options.run(options))
    except (BackendError, ImportError, MemoryError, OSError, TypeError, ValueError) as error:
        print(f"gpudecomp: error: {' '.join(str(error).split())}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("gpudecomp: interrupted", file=sys.stderr)
        return 130
