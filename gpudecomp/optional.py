"""Imports optional packages on first use."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    """Import ``module``, or say which extra of gpudecomp brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"this needs {module.partition('.')[0]}, which comes with the {extra!r} extra: "
            f"install gpudecomp[{extra}]"
        ) from error
