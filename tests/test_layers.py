"""Imports point downwards, also those inside functions, and form no circle."""

import ast
import graphlib
import importlib.util
from pathlib import Path

import gpudecomp

LAYERS = [
    {"version", "errors", "optional", "reference"},
    {"data", "kernels"},
    {"adapters", "plot", "simulate"},
    {"inputs"},
    {"backend"},
    {"io"},
    {"results"},
    {"decompose"},
    {"spectra"},
    {"workflows"},
    {"cli"},
    {"__init__", "__main__"},
]
"""A package may import itself and those of earlier layers. So there is no circle of packages."""
ROOT = Path(gpudecomp.__file__).parent
MODULES = {
    ".".join(p.relative_to(ROOT.parent).with_suffix("").parts): p for p in ROOT.rglob("*.py")
}


def imports(module, tree):
    """Each of our modules that it imports anywhere, and whether only for type annotations."""
    for_types = {
        node
        for guard in ast.walk(tree)
        if isinstance(guard, ast.If) and ast.unparse(guard.test) == "TYPE_CHECKING"
        for node in ast.walk(guard)
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [alias.name for alias in node.names]
            if isinstance(node, ast.ImportFrom):
                relative = "." * node.level + (node.module or "")
                base = importlib.util.resolve_name(relative, module.rpartition(".")[0])
                names = [f"{base}.{name}" for name in names]
            for name in names:
                parent = name.rpartition(".")[0]
                choices = (name, f"{name}.__init__", parent, f"{parent}.__init__")
                if target := next((choice for choice in choices if choice in MODULES), None):
                    yield target, node in for_types


IMPORTS = {name: list(imports(name, ast.parse(p.read_text()))) for name, p in MODULES.items()}


def layer(module):
    return next(k for k, packages in enumerate(LAYERS) if module.split(".")[1] in packages)


def test_packages_import_only_from_lower_layers():
    upwards = [
        f"{module} imports {target}"
        for module, targets in IMPORTS.items()
        for target, _ in targets
        if target.split(".")[1] != module.split(".")[1] and layer(target) >= layer(module)
    ]
    assert upwards == []


def test_modules_form_no_circle():
    graph = {
        name: [t for t, for_types in found if not for_types] for name, found in IMPORTS.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_imports_inside_functions_are_seen():
    tree = ast.parse("def f():\n    from ..cli import run\n    import gpudecomp.io.errors")
    found = [target for target, _ in imports("gpudecomp.data.axes", tree)]
    assert found == ["gpudecomp.cli.run", "gpudecomp.io.errors"]
