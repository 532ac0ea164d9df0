"""The arguments that the examples share: files to use instead of simulated data."""

import argparse
from dataclasses import replace

import numpy as np

import gpudecomp as gd
from gpudecomp.cli.source import add_source_options, read_source


def parser_for(description: str | None, figure: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("files", nargs="*", help="your recordings (default: simulated data)")
    parser.add_argument("--figure", default=figure, help=f"(default: {figure})")
    add_source_options(parser)
    return parser


def read_trials(options: argparse.Namespace) -> gd.Recording:
    """The trials of all the files, one after another."""
    parts = [read_source(path, options) for path in options.files]
    if any(part.data.ndim < 2 or (part.data.ndim == 2 and part.channel_names) for part in parts):
        raise SystemExit("this is a continuous recording: cut trials with --trials FROM TO")
    labels = tuple(label for part in parts for label in part.trial_labels or ())
    return replace(
        parts[0], data=np.concatenate([p.data for p in parts]), trial_labels=labels or None
    )


def read_first_signal(options: argparse.Namespace) -> tuple[np.ndarray, float]:
    """That of the first file, with its rate."""
    recording = read_source(options.files[0], options)
    if recording.fs is None:
        raise SystemExit("the file has no sampling rate: give --fs")
    return np.reshape(recording.data, (-1, recording.data.shape[-1]))[0], recording.fs
