"""Digests a value. Digests are stored, so how that is done is part of the checkpoint format."""

import contextlib
import dataclasses
import dis
import functools
import hashlib
import numbers
import types
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..._input.labels import stable_repr

_PACKAGE = __name__.partition(".")[0]
_DEEPEST = 12


def _captured(function: types.FunctionType) -> Iterator[tuple[str, object]]:
    """Yield the outer numbers and functions that a function reads and does not assign."""
    code = function.__code__
    steps = list(dis.get_instructions(code))
    read = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    assigned = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    outer = {name: function.__globals__.get(name) for name in read}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # An empty cell.
            outer[name] = cell.cell_contents
    for name in sorted(outer.keys() - assigned):
        value = getattr(outer[name], "py_func", outer[name])
        is_number = isinstance(value, numbers.Real | np.ndarray) and not isinstance(value, bool)
        is_own = isinstance(value, types.FunctionType) and value.__module__ == function.__module__
        if is_number or (is_own and value is not function):
            yield name, value


def bytecode(code: types.CodeType) -> Iterator[str]:
    """Yield a text for each instruction, free of addresses and line numbers."""
    for step in dis.get_instructions(code):
        if isinstance(step.argval, types.CodeType):
            yield from bytecode(step.argval)
        elif isinstance(step.argval, frozenset):
            yield repr(sorted(map(repr, step.argval)))
        else:
            yield f"{step.opname} {step.argval!r}"


class Digest:
    """Digests a value. Bytecode goes apart, because it changes with Python's version."""

    def __init__(self, value: object) -> None:
        self.value, self.code = hashlib.sha256(), hashlib.sha256()
        self.has_code = self.has_our_function = False
        self._add(value, 0)

    def _add(self, value: object, depth: int) -> None:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if value is None or isinstance(value, numbers.Number | str | bytes):
            self.value.update(f"{value!r};".encode())
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            self.value.update(f"array{value.shape};".encode())
            self.value.update(np.ascontiguousarray(value, "<f8").data)
        elif depth < _DEEPEST:
            self.value.update(b"(")
            for piece in self._pieces(value):
                self._add(piece, depth + 1)
            self.value.update(b")")

    def _pieces(self, value: Any) -> list[object]:
        kind = type(value).__name__
        if isinstance(value, tuple | list | range):
            return list(value)
        if isinstance(value, np.ndarray):
            return list(map(stable_repr, value.ravel().tolist()))
        if isinstance(value, Mapping):
            return [(key, value[key]) for key in sorted(value, key=repr)]
        if hasattr(value, "column_names") and hasattr(value, "to_pydict"):  # An Arrow table.
            return [(name, np.asarray(value[name])) for name in value.column_names]
        if hasattr(value, "columns") and hasattr(value, "to_numpy"):
            return [(str(name), np.asarray(value[name].to_numpy())) for name in value.columns]
        if hasattr(value, "to_numpy"):
            return [np.asarray(value if hasattr(value, "to_pylist") else value.to_numpy())]
        if isinstance(value, type):
            return [value.__name__]
        if hasattr(value, "_identity"):
            return [value._identity]
        if dataclasses.is_dataclass(value) and not hasattr(value, "get_params"):
            return [kind, {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}]
        self.has_code = True
        if hasattr(value, "get_params"):
            return [kind, value.get_params(deep=False)]
        if hasattr(value, "dist") and hasattr(value, "kwds"):  # A frozen SciPy distribution.
            return [value.dist.name, value.args, value.kwds]
        return self._callable_pieces(getattr(value, "py_func", value))

    def _callable_pieces(self, value: object) -> list[object]:
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, types.MethodType):
            return [value.__name__, value.__self__]
        if isinstance(value, types.FunctionType):
            package = (value.__module__ or "").partition(".")[0]
            self.has_our_function |= package == _PACKAGE
            if package in ("numpy", "scipy", _PACKAGE):
                return [value.__name__]
            self.code.update("\n".join(bytecode(value.__code__)).encode())
            return [value.__name__, value.__defaults__, value.__kwdefaults__, *_captured(value)]
        settings = {
            name: setting
            for name, setting in getattr(value, "__dict__", {}).items()
            if isinstance(setting, float | str | np.ndarray) and not name.startswith("_")
        }
        return [getattr(value, "__name__", type(value).__name__), settings]
