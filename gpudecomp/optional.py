"""Imports that wait for their first use: optional packages, and our own methods."""

import importlib
from typing import Any


def import_all_methods() -> None:
    """For what needs every kind of result or every kernel. Each lists itself when it loads."""
    package = importlib.import_module(__name__.rpartition(".")[0])
    for name in package.__all__:
        getattr(package, name)


def require(module: str, extra: str) -> Any:
    """Import ``module``, or say which extra of gpudecomp brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"this needs {module.partition('.')[0]}, which comes with the {extra!r} extra: "
            f"install gpudecomp[{extra}]"
        ) from error
