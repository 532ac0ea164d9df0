"""Imports point downwards."""

import ast
import importlib.util
from pathlib import Path

import gpudecomp

LAYERS = [
    {"version", "errors", "optional", "data", "reference"},
    {"kernels", "adapters"},
    {"backend"},
    {"results"},
    {"decompose", "simulate"},
    {"spectra"},
    {"workflows"},
    {"io", "plot"},
    {"cli"},
    {"__init__", "__main__"},
]


def level(module):
    return next(k for k, names in enumerate(LAYERS) if module.split(".")[1] in names)


def test_no_module_imports_from_a_higher_layer():
    root = Path(gpudecomp.__file__).parent
    for path in root.rglob("*.py"):
        module = ".".join(path.relative_to(root.parent).with_suffix("").parts)
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ImportFrom) and node.level and node.module:
                name = "." * node.level + node.module
                target = importlib.util.resolve_name(name, module.rpartition(".")[0])
                assert level(target) <= level(module), f"{module} imports {target}"
