"""The shape of the package: its layers, and its public names."""

import ast
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import fastresample as fr

PACKAGE = Path(fr.__file__).parent
# A folder may import from itself and from the rows below its own: see docs/architecture.md.
LAYERS = {
    "": [
        "_bootstrap _hypothesis _regression _cross_validation",
        "_partitioned",
        "_nulls",
        "_intervals",
        "_problem",
        "_tracing",
        "_schemes",
        "_statistics",
        "_models",
        "_draws",
        "_engine",
        "_input",
        "_kernels",
        "_support",
    ],
    "_kernels": ["regression", "models nulls", "sums", "reducers", "draws", "random", "compiler"],
}
MOST_MODULES = 14


def imports_of(path):
    """Yield the package's modules that a file imports from, as paths within the package."""
    here = path.relative_to(PACKAGE).parts
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            stem = (*here[: -node.level], *(node.module.split(".") if node.module else ()))
            yield from (Path(*stem, alias.name) for alias in node.names)


@pytest.mark.parametrize("parent", LAYERS)
def test_imports_point_down(parent):
    row_of = {Path(parent, name): i for i, row in enumerate(LAYERS[parent]) for name in row.split()}
    folders = {p.parent.relative_to(PACKAGE) for p in (PACKAGE / parent).glob("*/__init__.py")}
    assert folders == set(row_of)
    for folder, row in row_of.items():
        barred = [other for other in row_of if other != folder and row_of[other] <= row]
        for path in (PACKAGE / folder).rglob("*.py"):
            for imported in imports_of(path):
                assert imported.parts[0].startswith("_"), (path, imported)
                assert not any(map(imported.is_relative_to, barred)), (path, imported)


def test_folders_stay_small():
    for marker in PACKAGE.rglob("__init__.py"):
        assert len(list(marker.parent.glob("[!_]*.py"))) <= MOST_MODULES, marker.parent


@pytest.mark.parametrize(
    "module", [fr, fr.datasets, fr.kernels, fr.models, fr.schemes, fr.statistics]
)
def test_public_names_have_examples(module):
    for name in module.__all__:
        value = getattr(module, name)
        if callable(value) and not name.endswith(("Result", "Interval")):
            assert ">>> " in inspect.getdoc(value), name


def test_late_names_are_listed_and_imported_only_when_used():
    script = """
import sys, fastresample as fr
assert "fastresample._models" not in sys.modules
assert set(fr.__all__) <= set(dir(fr))
from fastresample import *
assert regression_test is fr.regression_test and models.OLS and not hasattr(fr, "nothing")
"""
    subprocess.run([sys.executable, "-c", script], check=True)
