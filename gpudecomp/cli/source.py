"""The options that say what to read, shared by the commands and the examples."""

import argparse
from typing import Any

from ..data.recording import Recording
from ..io.read import read


def add_source_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("input").add_argument
    add("--fs", type=float, metavar="HZ", help="the sampling rate, if the file has none")
    add("--variable", metavar="NAME", help="the array to take, if the file has several")
    add("--axis", type=int, help="the time axis of an array or table, if it is unclear")
    add("--delimiter", metavar="CHAR", help="of a text file, if it is unclear")
    add("--decimal", choices=(".", ","), metavar="MARK", help="of a text file, if it is unclear")
    add("--channels", type=_items, metavar="A,B", help="names, or indices from 0")
    add(
        "--trials",
        type=float,
        nargs=2,
        metavar=("FROM", "TO"),
        help="cut trials, in seconds from each event",
    )
    add("--events", type=_items, metavar="A,B", help="the labels of those events (default: all)")


def read_source(path: Any, options: argparse.Namespace, lazy: bool = False) -> Recording:
    if options.events and not options.trials:
        raise ValueError("--events needs --trials FROM TO, the seconds to cut around each")
    keywords = ("fs", "variable", "axis", "delimiter", "decimal")
    recording = read(path, **{key: getattr(options, key) for key in keywords}, lazy=lazy)
    if options.channels:
        recording = recording.pick(options.channels)
    if options.trials:
        return recording.trials(options.events, tmin=options.trials[0], tmax=options.trials[1])
    return recording


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")]
