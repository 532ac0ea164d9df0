"""What every stored result says about itself."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from ..data.recording import Event
from ..decompose.emd.result import EMDDecomposition, MaskedEMDDecomposition
from ..decompose.result import Decomposition
from ..decompose.ssa.result import AdaptiveSSADecomposition, GroupedDecomposition, SSADecomposition
from ..results.base import Result
from ..spectra.result import ERSP, Instantaneous, Spectrogram, Spectrum
from ..version import __version__
from ..workflows.despike import DespikeReport

FORMAT_VERSION = 1
METADATA = "gpudecomp"
"""The name under which a file keeps it."""

KINDS: dict[str, type[Result]] = {
    "plain": Decomposition,
    "emd": EMDDecomposition,
    "masked_emd": MaskedEMDDecomposition,
    "ssa": SSADecomposition,
    "grouped": GroupedDecomposition,
    "adaptive_ssa": AdaptiveSSADecomposition,
    "despike": DespikeReport,
    "instantaneous": Instantaneous,
    "spectrum": Spectrum,
    "spectrogram": Spectrogram,
    "ersp": ERSP,
}


def describe(result: Result) -> tuple[dict[str, Any], dict[str, Any]]:
    """Split a result into what JSON can hold, and its arrays."""
    values = {
        f.name: getattr(result, f.name)
        for f in fields(result)
        if f.name not in ("template", "lineage")
    }
    arrays = {name: value for name, value in values.items() if hasattr(value, "dtype")}
    metadata = {
        "format_version": FORMAT_VERSION,
        "library_version": __version__,
        "kind": next(name for name, kind in KINDS.items() if type(result) is kind),
        **{name: value for name, value in values.items() if name not in arrays},
    }
    return metadata, arrays


def check_version(metadata: dict[str, Any], path: Path) -> None:
    version = metadata.get("format_version")
    if version not in range(1, FORMAT_VERSION + 1):
        raise ValueError(
            f"{path} has format version {version}, from gpudecomp "
            f"{metadata.get('library_version')}; this is {__version__}, which reads up to version "
            f"{FORMAT_VERSION}. Upgrade gpudecomp"
        )


def build(metadata: dict[str, Any], arrays: dict[str, Any]) -> Result:
    values = {
        k: v for k, v in metadata.items() if k not in ("format_version", "library_version", "kind")
    }
    for name in ("channel_names", "trial_labels"):
        values[name] = None if values[name] is None else tuple(values[name])
    values["events"] = tuple(Event(*event) for event in values["events"])
    return KINDS[metadata["kind"]](**values, **arrays)
