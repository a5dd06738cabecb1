"""The shape of the package: its layers, and its public names."""

import ast
import inspect
from pathlib import Path

import pytest

import fastresample as fr

PACKAGE = Path(fr.__file__).parent
# Each may import from itself and from those after it. docs/architecture.md describes them.
LAYERS = [
    *("_validation", "_regression", "_hypothesis", "_bootstrap", "_problem", "_tracing"),
    *("_schemes", "_statistics", "_models", "_designs", "_engine", "_input", "_kernels"),
]


def imported_layers(path):
    depth = len(path.relative_to(PACKAGE).parts)
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level == depth:
            yield (node.module or "").partition(".")[0]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    files = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    assert files
    imported = {name for path in files for name in imported_layers(path)}
    assert not imported.intersection(LAYERS[: LAYERS.index(layer)])
    assert all(name.startswith("_") for name in imported)


@pytest.mark.parametrize(
    "module", [fr, fr.datasets, fr.kernels, fr.models, fr.schemes, fr.statistics]
)
def test_public_names_have_examples(module):
    for name in module.__all__:
        value = getattr(module, name)
        if callable(value) and not name.endswith(("Result", "Interval")):
            assert ">>> " in inspect.getdoc(value), name
