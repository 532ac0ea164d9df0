"""The options that say how to compute, shared by the commands that run a method."""

import argparse
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from ..backend import config
from ..backend.settings import BACKEND_NAMES, PRECISIONS
from ..optional import require

_SETTINGS = ("backend", "threads", "precision", "memory_limit", "progress")


def flag_of(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def add_machine_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("machine").add_argument
    add("--backend", choices=BACKEND_NAMES, help="(default: auto)")
    add("--threads", type=int, metavar="N", help="CPU threads (default: all usable)")
    add("--precision", choices=PRECISIONS, help="of EMD and VMD (default: double)")
    add("--memory-limit", metavar="SIZE", help="the most working memory, such as 500MB")
    add("--scheduler", metavar="ADDRESS", help="of a running Dask cluster")
    add("--progress", action=argparse.BooleanOptionalAction, help="(default: on a terminal)")


def configured(options: argparse.Namespace) -> AbstractContextManager[None]:
    """A block in which the settings among the options hold."""
    return config(**{key: getattr(options, key) for key in _SETTINGS})


def connected(options: argparse.Namespace) -> AbstractContextManager[Any]:
    """A block in which the cluster that ``--scheduler`` names, if any, does the work."""
    address = options.scheduler
    return nullcontext() if address is None else require("distributed", "scale").Client(address)
